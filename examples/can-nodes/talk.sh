#!/bin/sh
# Runs two LPC11C24s on one CAN bus, each in its own process. It fails if either does.
set -eu
cd "$(dirname "$0")"
build=${1:-build}
make --silent BUILD="$build"
run="node ../../dist/cli.cjs run --part LPC11C24 --uart none"

: > "$build/sensor.txt"
$run "$build/sensor.elf" --can tcp:0 --can-log "$build/bus.log" \
  --at '0s adc 0 1.65' --at '0s adc 1 825mV' 2> "$build/sensor.txt" &
sensor=$!
trap 'kill $sensor 2> /dev/null' EXIT

# Port 0 has picked a free port, which the sensor's instance announces.
until port=$(sed -n 's/.*port \([0-9]*\) for can.*/\1/p' "$build/sensor.txt") && [ -n "$port" ]; do
  kill -0 $sensor || { cat "$build/sensor.txt" >&2; exit 1; }
  sleep 0.1
done

$run "$build/display.elf" --can "connect:$port" --log-level warn
wait $sensor
trap - EXIT
cut -d ' ' -f 2- "$build/bus.log"

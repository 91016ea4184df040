#!/bin/sh
# Rehearses a field update, with power cuts, on one emulated chip. It fails if the chip says anything unexpected.
set -eu
cd "$(dirname "$0")"
build=${1:-build}
make --silent BUILD="$build"
rm -f "$build/flash.bin"

# step TITLE EXPECTED FIRMWARE [OPTIONS] switches the chip on for a second, with standard input as its UART's.
step() {
  title=$1 expected=$2 firmware=$3
  shift 3
  printed=$(node ../../dist/cli.cjs run "$build/$firmware" --flash "$build/flash.bin" --for 1s --log-level error "$@")
  printed=$(echo "$printed" | paste -s -d , -)
  echo "$title: $printed"
  [ "$printed" = "$expected" ] || { echo "Expected: $expected" >&2; exit 1; }
}

step 'The bootloader alone' 'Bootloader,No application' \
  bootloader.elf < /dev/null
step 'With the application' 'Bootloader,Application 1 is running' \
  application-1.elf < /dev/null
step 'An update' 'Bootloader,Receiving,Installing,Application 2 is running' \
  bootloader.elf < "$build/version-2.update"
step 'The power fails during a download' 'Bootloader,Receiving' \
  bootloader.elf --at '130ms vdd 0' < "$build/version-3.update"
step 'The old version is intact' 'Bootloader,Application 2 is running' \
  bootloader.elf < /dev/null
step 'The power fails with the application half erased' 'Bootloader,Receiving,Installing' \
  bootloader.elf --at '200ms vdd 0' < "$build/version-3.update"
step 'The bootloader finishes the job' 'Bootloader,Installing,Application 3 is running' \
  bootloader.elf < /dev/null

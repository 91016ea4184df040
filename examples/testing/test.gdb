# GDB starts the server itself, so there is no port to choose and nothing to clean up.
set remotetimeout 40
target remote | lpc111x-gdbserver thermostat.elf --board board.json --stdio --speed max

define check
  if !($arg0)
    echo FAILED: $arg0\n
    quit 1
  end
end

# A cold room switches the heater on. Without stop-in, firmware that never does would hang the job.
break set_heater
monitor device sensor temperature 15
monitor stop-in 1s
continue
check on
check temperature==15

# A warm one switches it off.
monitor device sensor temperature 21
monitor stop-in 1s
continue
check !on
echo passed\n

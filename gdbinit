# Connects GDB to lpc111x-gdbserver and adds a few short commands. It needs no Python.
#
#   gdb-multiarch -x gdbinit app.elf                          port 3333
#   gdb-multiarch -ex 'set $port = 4444' -x gdbinit app.elf   another port; 0 does not connect
#
# `help user-defined` lists the commands.

init-if-undefined $port = 3333

# GDB assumes that a monitor command or a load changes nothing, and would go on showing the old PC and stack.
define lpc-flush
  # GDB 8 has no version variable.
  init-if-undefined $_gdb_major = 8
  if $_gdb_major >= 11
    maintenance flush register-cache
    maintenance flush dcache
  else
    # Through eval, or a newer GDB warns of the old name as it reads this file.
    eval "flushregs"
  end
end
document lpc-flush
Make GDB read the registers and the stack again.
end

define hookpost-monitor
  lpc-flush
end
document hookpost-monitor
Make GDB read the registers and the stack again after each monitor command.
end

define hookpost-load
  lpc-flush
end
document hookpost-load
Make GDB read the registers and the stack again after each load.
end

define connect
  if $argc > 0
    set $port = $arg0
  end
  if $argc > 1
    eval "target extended-remote $arg1:%d", $port
  else
    eval "target extended-remote 127.0.0.1:%d", $port
  end
end
document connect
Connect to lpc111x-gdbserver.
Usage: connect [PORT [HOST]]
The default is the port in $port, on this machine.
end

define reload
  load
  frame
end
document reload
Write the program to flash again, with its new symbols if it was rebuilt.
The chip is left halted at the reset handler.
end

define reset
  if $argc == 0
    monitor reset halt
  else
    monitor reset $arg0
  end
end
document reset
Reset the chip, and halt at the reset handler.
Usage: reset [halt|pin|power|run]
`pin` uses the RESET pin and `power` a power cycle. `run` keeps running behind the prompt.
end

define isp
  if $argc == 0
    monitor isp
  else
    monitor isp $arg0
  end
end
document isp
Reset into the boot ROM's ISP mode, which runs behind the prompt.
Usage: isp [uart|can]
end

define crp
  if $argc == 0
    monitor crp
  else
    monitor crp $arg0
  end
end
document crp
Show or store the code read protection level.
Usage: crp [none|no-isp|1|2|3]
A stored level takes force at `reset power`. `monitor erase` unlocks the chip again.
end

if $port != 0
  connect
end

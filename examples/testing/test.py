"""Finds the temperatures at which the heater switches, from inside GDB."""

import traceback

import gdb


def run_for(time):
    gdb.execute(f"monitor stop-in {time}")
    gdb.execute("continue", to_string=True)


def heats_at(degrees):
    gdb.execute(f"monitor device sensor temperature {degrees}")
    run_for("300ms")
    return "high" in gdb.execute("monitor pin PIO0_7", to_string=True)


def test():
    gdb.execute("set remotetimeout 40")
    gdb.execute("target remote | lpc111x-gdbserver thermostat.elf --board board.json --stdio --speed max")
    run_for("10ms")
    target = int(gdb.parse_and_eval("settings.target"))
    switches_on = next(degrees for degrees in range(23, 15, -1) if heats_at(degrees))
    switches_off = next(degrees for degrees in range(switches_on, 25) if not heats_at(degrees))
    assert (switches_on, switches_off) == (target - 2, target + 1), (switches_on, switches_off)
    print(f"passed: on at {switches_on}, off at {switches_off}")


# An exception alone does not make every version of GDB exit with an error.
try:
    test()
except Exception:
    traceback.print_exc()
    gdb.execute("quit 1")

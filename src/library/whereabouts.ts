import { formatTime } from '../base/units.js';
import type { Chip } from '../chip/chip.js';
import { describeFaultReport } from '../debug/faults/report.js';
import { describeCalls, describePlace, namedCalls, paragraph } from '../debug/places.js';
import { backtrace, stateOf as coreStateOf } from '../debug/unwind/backtrace.js';
import type { Machine } from './machine.js';

const WARNINGS_SHOWN = 3;

const WITHOUT_CORE: Partial<Record<string, string>> = {
  off: 'has no power',
  reset: 'is held in reset',
  'deep-power-down': 'is in Deep power-down',
};

const ACTIVITIES: Partial<Record<string, string>> = {
  sleeping: 'is asleep',
  'deep-sleeping': 'is in Deep-sleep',
  'locked-up': 'is locked up',
};

function activityOf({ core, rom, dormant }: Chip): string {
  if (rom.mode === 'uart' || rom.mode === 'can') return "is in the boot ROM's ISP, not in the firmware";
  const activity = ACTIVITIES[core.activity] ?? 'is running';
  return dormant && core.activity !== 'locked-up'
    ? `${activity}, with nothing on the board to wake it,`
    : activity;
}

/** The function, its line and its callers. */
function callsOf({ board: { chip }, target: { protection, symbols } }: Machine): string[] {
  if (protection.locked || WITHOUT_CORE[chip.power.mode] !== undefined) return [];
  const calls = namedCalls(backtrace(chip.memory, symbols, coreStateOf(chip.core)), symbols);
  return calls.some((frame) => frame.function !== null) ? describeCalls(calls) : [];
}

function stateOf({ board: { chip }, target, exitCode, input }: Machine): string {
  const withoutCore = WITHOUT_CORE[chip.power.mode];
  if (withoutCore !== undefined) return withoutCore;
  if (target.protection.locked) return 'is under code read protection, which hides what it is doing';
  if (input.starved)
    return 'waits for input through semihosting: see semihosting.send() and semihosting.end()';
  const activity = exitCode === undefined ? activityOf(chip) : 'has exited';
  return `${activity} at ${describePlace(chip.core.readRegister('pc'), target.symbols)}`;
}

function lastPrinted({ uart, semihosting, rtt }: Machine): string {
  const used = [uart, semihosting, rtt].filter(({ text }) => text !== '');
  return used.map(({ name, tail }) => `Last on ${name}: ${tail}`).join('\n') || 'It has printed nothing.';
}

/** What the firmware is doing, for the message of a failed wait. `brief` is for a fault, which explains itself. */
export function describeActivity(machine: Machine, { brief = false } = {}): string {
  const { board, target, notices } = machine;
  const time = formatTime(board.scheduler.now);
  const printed = lastPrinted(machine);
  if (brief) return `That was at ${time}.\n${printed}`;
  const fault = target.protection.locked ? undefined : target.faults.last;
  const warnings = notices.filter(({ level }) => level === 'warning').slice(-WARNINGS_SHOWN);
  return [
    paragraph(`At ${time} the chip ${stateOf(machine)}.`, callsOf(machine)),
    printed,
    ...(fault ? [`Last fault: ${describeFaultReport(fault)}`] : []),
    ...warnings.map(({ text }) => `Earlier warning: ${text.split('\n')[0]}`),
  ].join('\n');
}

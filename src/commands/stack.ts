import { hex, plural } from '../base/format.js';
import { RAM_BASE } from '../chip/memory-map.js';
import type { BoardTarget } from '../debug/board-target.js';
import { planOfRam, stackFloor } from '../debug/hazards/static-data.js';
import type { StackUse } from '../debug/measure/stack-meter.js';
import { describeCalls, describeData, namedCalls, namingHint, paragraph } from '../debug/places.js';
import type { Command } from './command.js';

/** How near the stack came to what lies below it, if the ELF file tells. */
function describeRoom({ board, symbols }: BoardTarget, { top, lowest }: StackUse): string[] {
  const array = symbols.variables().find(({ address, end }) => address < top && top <= end);
  const plan = planOfRam(board.chip, symbols);
  const isInitial = plan?.stackTop === top;
  if (!array && !isInitial) return [];
  const floor = array?.address ?? (plan && stackFloor(plan)) ?? RAM_BASE;
  const below = floor === RAM_BASE ? 'the start of RAM' : 'the end of static data';
  const what = array ? `the start of ${describeData(floor, symbols).replace(/.* \((.*)\)$/, '$1')}` : below;
  return [
    `That is ${plural(Math.abs(lowest - floor), 'byte')} ${lowest < floor ? 'past' : 'short of'} ${what}.`,
  ];
}

function describe(target: BoardTarget, use: StackUse): string {
  const { top, lowest, isProcessStack, cycle, frames } = use;
  const calls = namedCalls(frames, target.symbols);
  return paragraph(
    `${isProcessStack ? 'Process' : 'Main'} stack: ${top - lowest} bytes at its deepest, from ${hex(top)} down to ${hex(lowest)}.`,
    [
      ...describeRoom(target, use),
      `It got there in cycle ${cycle}, by these calls:`,
      ...describeCalls(calls),
      ...namingHint(calls),
    ],
  );
}

export const stack: Command = {
  name: 'stack',
  usage: '',
  summary: 'The deepest use of each stack, and the calls that reached it',
  details: 'It counts from the loading of the program, through resets, and needs no switching on.',
  arity: [0, 0],
  run({ target }) {
    return (
      target.stackMeter.uses.map((use) => describe(target, use)).join('\n') || 'No stack has been used yet.'
    );
  },
};

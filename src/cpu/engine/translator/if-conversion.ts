/**
 * Thumb has no conditional execution, so division, CRCs and clamping branch on their data, which the host cannot
 * predict. Where both ways from a branch only compute, and soon meet, both are executed and the results are selected.
 */
import { type FlashTiming, isInFlash } from '../../core/flash-timing.js';
import { isBranch, Op } from '../../core/instructions.js';
import { Hint } from '../hints.js';
import { Uses } from './effects.js';
import { Flow, type Node, sourcesOf } from './region.js';

const LONGEST_ARM = 6;

/** Code that has never run is no cause of surprises. */
function onlyComputes({ flow, effects, instruction: { op }, hints }: Node): boolean {
  const staysHere = flow === Flow.Conditional || (flow === Flow.Straight && (op === Op.B || !isBranch(op)));
  return staysHere && !effects.mayLeave && (hints & Hint.Seen) !== 0;
}

/** Up to and including the next conditional branch. */
function armFrom(first: Node, branch: Node): Node[] {
  const arm = [];
  for (
    let node = first;
    node !== branch && arm.length < LONGEST_ARM && onlyComputes(node);
    [node] = node.next
  ) {
    arm.push(node);
    if (node.flow === Flow.Conditional) break;
  }
  return arm;
}

/** The two meet at one instruction, or else each ends in a branch to the same two. */
function meet(branch: Node): Pick<Node, 'arms' | 'next'> | undefined {
  const arms = branch.next.map((first) => armFrom(first, branch));
  const [ends, otherEnds] = arms.map((arm) => arm.at(-1)?.next ?? []);
  const [path, otherPath] = arms.map((arm, way) => [
    branch.next[way],
    ...arm.flatMap(({ flow, next }) => (flow === Flow.Straight ? next : [])),
  ]);
  const join = path.find((node) => otherPath.includes(node));
  if (join)
    return {
      arms: [path.slice(0, path.indexOf(join)), otherPath.slice(0, otherPath.indexOf(join))],
      next: [join],
    };
  const endAlike = ends.length === 2 && otherEnds.length === 2 && new Set([...ends, ...otherEnds]).size === 2;
  return endAlike && ends[0] !== ends[1] && otherEnds[0] !== otherEnds[1]
    ? { arms, next: [...ends] }
    : undefined;
}

/** What only one arm writes is also read, since the other keeps it. */
function selection(branch: Node, { arms = [], next }: Pick<Node, 'arms' | 'next'>): Node {
  let { reads } = branch.effects;
  const [written, otherWritten] = arms.map((arm) =>
    arm.reduce((earlier, { effects }) => {
      reads |= effects.reads & ~earlier;
      return earlier | effects.writes;
    }, 0),
  );
  const cycles = arms.map((arm) => arm.reduce((sum, { mostCycles }) => sum + mostCycles, 0));
  return {
    ...branch,
    effects: { reads: reads | (written ^ otherWritten), writes: written | otherWritten, mayLeave: false },
    mostCycles: branch.mostCycles + Math.max(...cycles),
    flow: next.length === 1 ? Flow.Straight : Flow.Conditional,
    next,
    // Later changes to the graph must not show in an arm's own branch.
    arms: arms.map((arm) => arm.map((node) => ({ ...node, next: [...node.next] }))),
  };
}

/** Changes the edges, so a region is lowered only once. Returns the nodes that can still be reached, the entries first. */
export function convertIfs(nodes: readonly Node[], timing: FlashTiming): Node[] {
  const isTimedAlike = ({ isLineKnown, instruction }: Node) =>
    isLineKnown || !isInFlash(timing, instruction.address);
  const changes = [...sourcesOf(nodes)].flatMap(([branch, [test, ...others]]) => {
    // N and Z can only be selected while they are in a local.
    const followsTest =
      !branch.isEntry && others.length === 0 && test.flow === Flow.Straight && test.effects.writes & Uses.Nz;
    const found = branch.flow === Flow.Conditional && followsTest ? meet(branch) : undefined;
    return found?.next.every(isTimedAlike) ? [{ test, converted: selection(branch, found) }] : [];
  });
  for (const { test, converted } of changes) test.next = [converted];
  const reached = new Set(nodes.filter(({ isEntry }) => isEntry));
  for (const node of reached) for (const next of node.next) reached.add(next);
  return [...reached].filter(({ flow }) => flow !== Flow.Outside);
}

/**
 * At a join the flags must be worked out and stored if the region can be left before they are set anew, as it can at
 * any load or store. So each way in gets its own copy of the first instructions, and they join where no flag matters.
 */
import { Hint } from '../hints.js';
import { Uses } from './effects.js';
import { Flow, type Node, sourcesOf } from './region.js';

const MOST_COPIED = 8;

/** The instructions from a join up to the last that may leave before V is set. None if that is too far. */
function prefixOf(join: Node, ways: ReadonlyMap<Node, readonly Node[]>): Node[] {
  const passed: Node[] = [];
  let length = 0;
  for (let node = join; node.flow === Flow.Straight && length <= MOST_COPIED; [node] = node.next) {
    const isJoin = passed.length > 0 && (node === join || node.isEntry || ways.get(node)?.length !== 1);
    if (isJoin || node.hints & Hint.Device) break;
    if (node.effects.writes & ~node.effects.reads & Uses.V) return passed.slice(0, length);
    passed.push(node);
    if (node.effects.mayLeave) length = passed.length;
  }
  return [];
}

/** Changes the edges, and returns the nodes with their copies. */
export function duplicateTails(nodes: readonly Node[]): Node[] {
  const ways = sourcesOf(nodes);
  const all = [...nodes];
  for (const [join, sources] of ways) {
    // A call comes back to the entry, and one way in can keep the original.
    const others = sources.filter(({ flow }) => flow !== Flow.Call).slice(join.isEntry ? 0 : 1);
    const prefix = others.length > 0 ? prefixOf(join, ways) : [];
    for (const source of prefix.length > 0 ? others : []) {
      let { next } = prefix[prefix.length - 1];
      for (const node of prefix.toReversed())
        next = [all[all.push({ ...node, next: [...next], isEntry: false }) - 1]];
      source.next[source.next.indexOf(join)] = next[0];
    }
  }
  return all;
}

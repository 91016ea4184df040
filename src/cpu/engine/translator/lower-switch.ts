/** Finds the target of a computed jump among many, by a multiplicative hash. */
import { HASH_FACTOR } from '../../../base/bits.js';
import type { Block } from './blocks.js';
import { Local } from './convention.js';
import { type Code, W } from './wasm-code.js';

const { ceil, imul, log2 } = Math;

const FACTORS_TRIED = 64;

/** `tryEach` gets the targets that the odd address in `Local.Pc` could be. It must not fall off its end. */
export function switchOnPc(
  code: Code,
  targets: readonly Block[],
  tryEach: (targets: readonly Block[]) => void,
): void {
  const bits = ceil(log2(1.5 * targets.length));
  const bucketOf = ({ address }: Block, factor: number) => imul(address | 1, factor) >>> (32 - bits);
  const factors = Array.from({ length: FACTORS_TRIED }, (_, index) => imul(2 * index + 1, HASH_FACTOR));
  const spreads = factors.map((factor) => new Set(targets.map((target) => bucketOf(target, factor))).size);
  const factor = factors[spreads.indexOf(Math.max(...spreads))];
  const empty: Block[] = [];
  const buckets = Array.from({ length: 2 ** bits }, (_, bucket) => {
    const found = targets.filter((target) => bucketOf(target, factor) === bucket);
    return found.length > 0 ? found : empty;
  });
  code.switch(
    buckets,
    () =>
      code
        .get(Local.Pc)
        .with(W.Mul, factor)
        .with(W.ShrU, 32 - bits),
    tryEach,
  );
}

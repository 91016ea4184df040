import { fuzz, TARGETS } from './runner.js';

test.each(TARGETS)(
  'fuzzing %s gives only results, modelled faults and clear errors',
  async (name) => {
    const failures: string[] = [];
    const onFailure = (seed, stack) => failures.push(`npm run fuzz -- ${name} --seed ${seed}\n${stack}`);
    const { inputs, refused } = await fuzz(name, { onFailure });
    expect(failures).toEqual([]);
    // Inputs that all fail the first check would test nothing behind it.
    expect(refused / inputs).toBeLessThan(0.9);
  },
  150_000,
);

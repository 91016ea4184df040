import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { ROOT } from '../support/server.js';

test('all that has been offered to users is still there, unchanged', () => {
  const facts = new Set(
    execFileSync(process.execPath, [`${ROOT}scripts/surface.js`], { encoding: 'utf8' }).split('\n'),
  );
  const recorded = readFileSync(`${ROOT}test/fixtures/public-surface.txt`, 'utf8').split('\n');
  expect(recorded).toEqual(
    expect.arrayContaining(['export Board', 'option run --for', 'monitor reset halt']),
  );
  expect(recorded.filter((fact) => !facts.has(fact))).toEqual([]);
});

import { readFileSync } from 'node:fs';
import { scratchFolder } from '../support/scratch.js';
import { Program, ROOT } from '../support/server.js';

const EXAMPLE = `${ROOT}examples/bootloader`;

test('the bootloader example survives its power cuts, as its README shows', async () => {
  const script = new Program(`${EXAMPLE}/rehearse.sh`, [scratchFolder()]);
  expect([await script.exited, script.stderr.text]).toEqual([0, '']);
  expect(readFileSync(`${EXAMPLE}/README.md`, 'utf8')).toContain(`rehearse.sh\n${script.stdout.text}\`\`\``);
});

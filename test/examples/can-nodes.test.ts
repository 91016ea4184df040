import { readFileSync } from 'node:fs';
import { scratchFolder } from '../support/scratch.js';
import { Program, ROOT } from '../support/server.js';

const EXAMPLE = `${ROOT}examples/can-nodes`;

test('two CAN nodes in two processes talk, as the README shows', async () => {
  const script = new Program(`${EXAMPLE}/talk.sh`, [scratchFolder()]);
  expect([await script.exited, script.stderr.text]).toEqual([0, '']);
  expect(readFileSync(`${EXAMPLE}/README.md`, 'utf8')).toContain(`talk.sh\n${script.stdout.text}\`\`\``);
});

// Writes board.schema.json anew. Run it after a change to what board files may hold.
import { build } from 'esbuild';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';

const root = fileURLToPath(new URL('..', import.meta.url));
const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: ['src/board/description/schema.ts'],
  bundle: true,
  format: 'esm',
  write: false,
});
const { boardJsonSchema } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
const filepath = `${root}board.schema.json`;
const json = JSON.stringify(boardJsonSchema(), undefined, 2);
writeFileSync(filepath, await format(json, { ...(await resolveConfig(filepath)), filepath }));

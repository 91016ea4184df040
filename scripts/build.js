// Builds dist/. The executable only loads program.js, with its code cache: see src/cli/bundle.ts.
import { build, transform } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildLibrary } from './build-library.js';
import { buildPage } from './build-page.js';
import { withConstants } from './constants.js';
import { licencesOf } from './licences.js';
import { modelDefinition } from './model-digest.js';
import { onFirstUse } from './on-first-use.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const { dependencies, optionalDependencies } = JSON.parse(readFileSync(`${root}package.json`, 'utf8'));
const packages = Object.keys({ ...dependencies, ...optionalDependencies });

/** A server needs these to start, so they are in the script. Any other package is loaded where it is first used. */
const BUNDLED_PACKAGES = ['winston', 'yargs'];

const FOR_NODE = {
  absWorkingDir: root,
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
};
const COMMON_JS = { format: 'cjs', outExtension: { '.js': '.cjs' } };

/** esbuild leaves other characters in regular expressions, and a single one doubles the script's size in V8. */
function asAscii(script) {
  return script.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

async function buildProgram() {
  const { metafile, outputFiles } = await build({
    ...FOR_NODE,
    entryPoints: { program: 'src/cli/main.ts' },
    external: packages.filter((name) => !BUNDLED_PACKAGES.includes(name)),
    format: 'cjs',
    // In production winston leaves out the diagnostics of its own workings.
    define: {
      'import.meta.url': 'scriptUrl',
      'process.env.NODE_ENV': '"production"',
      ...modelDefinition(root),
    },
    plugins: [onFirstUse],
    supported: { 'dynamic-import': false },
    legalComments: 'none',
    metafile: true,
    write: false,
  });
  const { code } = await transform(withConstants(outputFiles[0].text), {
    banner: '(function (module, require, scriptUrl) { "use strict";',
    footer: '})',
    // Names stay, for profiles and for reports of internal errors.
    minifyWhitespace: true,
    lineLimit: 200,
  });
  writeFileSync(`${root}dist/program.js`, asAscii(code));
  writeFileSync(`${root}dist/program.licences.txt`, licencesOf(root, metafile));
  await build({ ...FOR_NODE, entryPoints: { bundle: 'src/cli/bundle.ts' }, ...COMMON_JS });
  execFileSync(process.execPath, ['scripts/make-code-cache.js'], { cwd: root, stdio: 'pipe' });
  await build({ ...FOR_NODE, entryPoints: { worker: 'src/cli/worker.ts' }, ...COMMON_JS });
  await build({ ...FOR_NODE, entryPoints: { cli: 'src/cli/executable.ts' }, ...COMMON_JS });
}

rmSync(`${root}dist`, { recursive: true, force: true });
mkdirSync(`${root}dist`);
await buildLibrary(root, packages);
await buildPage(root);
// The executable comes last, since `npm start` takes it for the sign of a finished build.
await buildProgram();

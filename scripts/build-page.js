// Builds dist/page/, the files that a browser loads. Their packages are not installed with the program.
import { build } from 'esbuild';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { licencesOf } from './licences.js';

const SOURCES = 'src/web/browser';

export async function buildPage(root) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: { page: `${SOURCES}/main.tsx`, index: `${SOURCES}/index.html`, icon: `${SOURCES}/icon.svg` },
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: 'dist/page',
    bundle: true,
    format: 'esm',
    target: ['chrome123', 'firefox120', 'safari17.5'],
    minify: true,
    legalComments: 'none',
    banner: { js: '/* The licences of the packages in this file are in licences.txt. */' },
    metafile: true,
    logLevel: 'warning',
  });
  writeFileSync(join(root, 'dist/page/licences.txt'), licencesOf(root, metafile));
}

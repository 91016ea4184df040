// Builds the library: one CommonJS bundle, an ES module that hands it on, and the types of both.
import { build } from 'esbuild';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { withConstants } from './constants.js';
import { modelDefinition } from './model-digest.js';
import { onFirstUse } from './on-first-use.js';

const API = 'src/library/api.ts';

/** Under jest, looking a global up is over 100 times slower than usual. As parameters they cost nothing. */
const GLOBALS = [
  ...[
    'Array',
    'ArrayBuffer',
    'BigInt',
    'Boolean',
    'DataView',
    'Infinity',
    'Map',
    'Math',
    'NaN',
    'Number',
    'Object',
  ],
  ...['Set', 'String', 'Symbol', 'WebAssembly', 'Float64Array', 'Int8Array', 'Int16Array', 'Int32Array'],
  ...['Uint8Array', 'Uint16Array', 'Uint32Array'],
];

const REFERENCE = /^(?:import|export) type (?:\*|\{([^}]*)\})(?: from '(.+)\.js')?;\n/gm;

/**
 * The declarations of a file that holds only types, after those of the files it uses, which saves running the
 * compiler. From a file that also has code, only the one-line aliases asked for are taken.
 */
function declarationsOf(path, names, seen) {
  const text = readFileSync(path, 'utf8');
  const isNew = (key) => !seen.has(key) && seen.add(key);
  if (/^(export )?(const|class|function) /m.test(text)) {
    return names.filter(isNew).map((name) => {
      const alias = new RegExp(`^(/\\*\\*.*\\n)?export type ${name} = .*;\\n`, 'm').exec(text);
      if (!alias) throw new Error(`${name} in ${path} is not public, so ${API} must not lead to it.`);
      return alias[0];
    });
  }
  if (!isNew(path)) return [];
  const used = [...text.matchAll(REFERENCE)].flatMap(([, list = '', from]) =>
    from ? declarationsOf(join(dirname(path), `${from}.ts`), list.match(/\w+/g) ?? [], seen) : [],
  );
  return [text.replace(REFERENCE, '').replace(/^\/\/.*\n/, ''), ...used];
}

/** `packages` are those that are installed with it. Any other is bundled. */
export async function buildLibrary(root, packages) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: ['src/index.ts'],
    outfile: 'dist/index.cjs',
    bundle: true,
    external: packages,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    banner: { js: `"use strict"; (function (${GLOBALS}) {` },
    footer: { js: `})(${GLOBALS.map((name) => `globalThis.${name}`)});` },
    // `createRequire` takes a path as well as a URL.
    define: { 'import.meta.url': '__filename', ...modelDefinition(root) },
    plugins: [onFirstUse],
    supported: { 'dynamic-import': false },
    logLevel: 'warning',
    write: false,
  });
  const types = declarationsOf(join(root, API), [], new Set()).join('\n');
  const values = [...types.matchAll(/^export declare \w+ (\w+)/gm)].map(([, name]) => name).join(', ');
  const write = (name, text) => writeFileSync(join(root, 'dist', name), text);
  write('index.cjs', withConstants(outputFiles[0].text));
  write('index.d.cts', types);
  write('index.js', `import library from './index.cjs';\n\nexport const { ${values} } = library;\n`);
  write('index.d.ts', "export * from './index.cjs';\n");
}

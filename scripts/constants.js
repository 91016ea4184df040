// esbuild wraps each module that `import()` can reach in a function, and hoists its constants out as variables. V8 must
// load and check a variable at every use, whereas it folds a constant into the code.

/** These layers run while firmware does. Nearly every use of the program needs them, so they need not load lazily. */
const EMULATION = String.raw`src/(?:base|cpu|chip)/`;
const WRAPPED = new RegExp(
  String.raw`^(?:var [\w$, ]+;\n)?var (init_[\w$]+) = __esm\(\{\n  "${EMULATION}.*"\(\) \{\n([^]*?)^  \}\n\}\);`,
  'gm',
);

/** No module of ours has a variable, so each assignment at its top level was a constant, a class or an enum. */
function unwrapped(_, init, body) {
  const declared = body
    .replace(/^ {4}(?:\((\{[^;]*?\} = [^;]*)\);$|((?:[\w$]+|\[[\w$, ]+\]) = ))/gm, (_, pattern, name) =>
      pattern ? `const ${pattern};` : `const ${name}`,
    )
    .replace(/^ {4}\}\)\([\w$]+ \|\| \{\}\);$/gm, '})({});');
  return `const ${init} = () => {};\n${declared}`;
}

/** Takes a bundle that has not been minified. */
export function withConstants(script) {
  const result = script.replace(WRAPPED, unwrapped);
  if (new RegExp(`^ {2}"${EMULATION}`, 'm').test(result) || result === script)
    throw new Error('esbuild has changed how it wraps modules. Adapt scripts/constants.js.');
  return result;
}

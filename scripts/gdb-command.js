// The command that connects GDB to a server that `npm start` has started.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { delimiter, dirname, join, relative, resolve } from 'node:path';
import { ROOT } from './checkout.js';

export const DEMO = join(ROOT, 'examples/demo/demo.elf');
export const DEMO_BOARD = join(ROOT, 'examples/demo/board.json');

const GDB_NAMES = ['arm-none-eabi-gdb', 'gdb-multiarch'];
const GDBINIT_PORT = 3333;
const ON_WINDOWS = process.platform === 'win32';

function isOnPath(program) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.some((folder) => existsSync(join(folder, ON_WINDOWS ? `${program}.exe` : program)));
}

/** Only an ELF file has anything to tell GDB. A pipe cannot be read a second time. */
function isElf(path) {
  return (
    statSync(path, { throwIfNoEntry: false })?.isFile() &&
    readFileSync(path).toString('latin1', 0, 4) === '\x7fELF'
  );
}

function shortest(path) {
  const fromHere = relative('.', path) || '.';
  return /^(\.\.|-)/.test(fromHere) ? resolve(path) : fromHere;
}

/** For a POSIX shell, or on Windows for PowerShell. */
function quoted(word) {
  if ((ON_WINDOWS ? /^[\w./:\\-]+$/ : /^[\w./:-]+$/).test(word)) return word;
  return `'${word.replaceAll("'", ON_WINDOWS ? "''" : "'\\''")}'`;
}

export function describeNextStep(port, firmware) {
  const gdb = GDB_NAMES.find(isOnPath);
  const words = [gdb ?? GDB_NAMES[0]];
  if (port !== GDBINIT_PORT) words.push('-ex', `set $port = ${port}`);
  words.push('-x', shortest(join(ROOT, 'gdbinit')));
  if (firmware === DEMO && shortest(ROOT) !== '.') words.push('-d', shortest(dirname(DEMO)));
  if (firmware !== undefined && isElf(firmware)) words.push(shortest(firmware));
  const step = gdb
    ? 'In another terminal, type:'
    : `Install ${GDB_NAMES.join(' or ')}. Then, in another terminal, type:`;
  return `\n${step}\n\n  ${words.map(quoted).join(' ')}\n`;
}

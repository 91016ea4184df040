// What the targets for firmware files share.
import type { FirmwareImage, SymbolTable } from '../../src/firmware/image.js';
import { parseFirmware } from '../../src/firmware/parse.js';
import { runFor, startTarget, stateOf } from './bench.js';
import { mutateBytes, mutateText, rearrange, word } from './mutate.js';
import { check, type Trial } from './trial.js';

/** Asks all that the product ever asks of a file's symbols. */
export function interrogate(trial: Trial, symbols: SymbolTable) {
  const { debug } = symbols;
  const rows = debug.rows();
  check(
    rows.every(({ address, end }, index) => address <= end && !(address < rows[index - 1]?.address)),
    'the lines are out of order',
  );
  symbols.layout();
  symbols.code();
  const declarations = debug.declarations();
  for (const variable of symbols.variables()) declarations.typeOf(variable);
  for (const code of symbols.functions()) {
    const address = code.address + 2 * trial.below(1 + (code.size >>> 1));
    symbols.find(code.name);
    symbols.at(address);
    debug.lineAt(address);
    debug.functionsAt(address);
    debug.frameRuleAt(address);
    declarations.signatureOf(code);
    declarations.addressesOf(code.name);
  }
}

/** Runs it into a fault, whose report takes the unwinder through the file. */
export function loadAndRun(trial: Trial, image: FirmwareImage) {
  const target = startTarget({});
  const load = () => (target.loadImage(image, 'firmware'), true);
  if (!trial.attempt('(load it)', load, () => stateOf(target))) return;
  runFor(target, 100_000 + trial.below(400_000));
  if (target.lockedBecause !== undefined) return;
  target.writeRegister('xpsr', 0);
  runFor(target, 10_000);
}

export function tryFile(trial: Trial, bytes: Uint8Array): FirmwareImage | undefined {
  const image = trial.attempt(bytes, () => parseFirmware(bytes, 'firmware'));
  if (!image) return undefined;
  const ends = [-1, ...image.segments.map(({ address, bytes }) => address + bytes.length)];
  check(ends.length > 1 && ends.at(-1) <= 2 ** 32, 'the image is empty, or outside the address space');
  check(
    image.segments.every(({ address }, index) => address > ends[index]),
    'segments touch, or are out of order',
  );
  interrogate(trial, image.symbols);
  if (trial.oneIn(10)) loadAndRun(trial, image);
  return image;
}

export interface RecordFormat {
  /** A line's prefix, and its bytes between the count and the checksum. */
  split(line: string): [string, Buffer];
  /** With the right count and checksum. */
  join(prefix: string, body: Buffer): string;
  invent(trial: Trial, address: Buffer): [string, Buffer];
}

export const sumOf = (bytes: Uint8Array) => bytes.reduce((sum, byte) => sum + byte, 0);

export function tryRecords(trial: Trial, sample: string[], format: RecordFormat) {
  const lines = [...sample];
  trial.some(4, () => {
    const at = trial.below(lines.length);
    const [prefix, body] = format.split(trial.pick(sample));
    const address = Buffer.alloc(4);
    address.writeUInt32BE(word(trial));
    trial.either<unknown>(
      () => (lines[at] = format.join(prefix, mutateBytes(trial, body))),
      () => lines.splice(at, 0, format.join(...format.invent(trial, address))),
      () => (lines[at] = mutateText(trial, lines[at] ?? '')),
      () => rearrange(trial, lines),
    );
  });
  const text = trial.pick(['', '\ufeff']) + lines.join(trial.pick(['\n', '\r\n', '\r']));
  const bytes = Buffer.from(text, trial.pick(['utf8', 'utf8', 'utf16le']));
  tryFile(trial, trial.oneIn(10) ? mutateBytes(trial, bytes) : bytes);
}

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UserError } from '../../src/base/errors.js';
import { parseFirmware } from '../../src/firmware/parse.js';
import { compile } from '../support/firmware.js';

export const sample = (options = {}) => compile('runtime/self-test.c', options);

export const parse = (content) => parseFirmware(Buffer.from(content), 'app.fw');
export const parseFile = (path) => parse(readFileSync(path));

/** The segments in a form that compares well: [address, hexadecimal bytes]. */
export const contents = (image) =>
  image.segments.map(({ address, bytes }) => [address, Buffer.from(bytes).toString('hex')]);

/** The message with which the content is refused. It must name the file. */
export function refusal(content) {
  try {
    parse(content);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    expect(error.message).toMatch(/^app\.fw [^\n]+\.$/);
    return error.message;
  }
  throw new Error('the file was accepted');
}

/** The content of the file that `write` makes. */
export function madeBy(write) {
  const folder = mkdtempSync(join(tmpdir(), 'firmware-'));
  try {
    write(join(folder, 'output'));
    return readFileSync(join(folder, 'output'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

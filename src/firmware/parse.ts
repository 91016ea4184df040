import { UserError } from '../base/errors.js';
import { decodeText } from '../base/text.js';
import { detectFormat } from './detect.js';
import { checkArchitecture } from './elf/architecture.js';
import { ElfFile } from './elf/file.js';
import { loadedSegments } from './elf/load.js';
import { ElfSymbolTable } from './elf/symbols.js';
import { type FirmwareFormat, type FirmwareImage, NO_SYMBOLS } from './image.js';
import { readIntelHex } from './intel-hex.js';
import { Refusal } from './refusal.js';
import { readSRecords } from './s-record.js';
import { SegmentBuilder } from './segments.js';

const MAX_FIRMWARE_MIB = 64;
/** Room for plenty of debug data. To have a longer file refused, it is enough to pass one byte more. */
export const MAX_FIRMWARE_BYTES = MAX_FIRMWARE_MIB * 2 ** 20;

type Content = Omit<FirmwareImage, 'format'>;

function readElf(bytes: Uint8Array): Content {
  const elf = new ElfFile(bytes);
  const symbols = new ElfSymbolTable(elf);
  checkArchitecture(elf, symbols);
  return { segments: loadedSegments(elf), symbols };
}

function readBinary(bytes: Uint8Array): Content {
  const segments = new SegmentBuilder();
  segments.add(0, bytes, () => 'the file');
  return { segments: segments.build(), symbols: NO_SYMBOLS };
}

const READERS: Readonly<Record<FirmwareFormat, (bytes: Uint8Array) => Content>> = {
  ELF: readElf,
  'Intel HEX': (bytes) => ({ ...readIntelHex(decodeText(bytes)), symbols: NO_SYMBOLS }),
  'S-record': (bytes) => ({ ...readSRecords(decodeText(bytes)), symbols: NO_SYMBOLS }),
  binary: readBinary,
};

/** The name is only for messages. The image keeps `bytes`, to read symbols from when they are asked for. */
export function parseFirmware(bytes: Uint8Array, fileName: string): FirmwareImage {
  try {
    if (bytes.length > MAX_FIRMWARE_BYTES) {
      throw new Refusal(
        `is larger than the limit of ${MAX_FIRMWARE_MIB} MiB. If objcopy made it, a section is probably ` +
          'loaded in RAM and the gap was filled: give the ELF file instead.',
      );
    }
    const format = detectFormat(bytes);
    return { format, ...READERS[format](bytes) };
  } catch (error) {
    throw error instanceof Refusal ? new UserError(`${fileName} ${error.message}`) : error;
  }
}

import { hex, plural } from '../base/format.js';
import {
  bigEndian,
  DATA_AFTER_THE_END,
  readRecords,
  type RecordFile,
  type RecordSyntax,
  type TextRecord,
} from './records.js';
import { GET_IT_AGAIN, Refusal } from './refusal.js';
import { SegmentBuilder } from './segments.js';

const SYNTAX: RecordSyntax = { name: 'an Intel HEX record', prefix: /^:/, uncounted: 5, sum: 0 };

const DATA = 0;
const END_OF_FILE = 1;
const SEGMENT_BASE = 2;
const SEGMENT_START = 3;
const LINEAR_BASE = 4;
const LINEAR_START = 5;

function baseOf(record: TextRecord, data: Uint8Array): number {
  if (data.length !== 2) throw record.refuse(`its base address has ${plural(data.length, 'byte')}, not 2`);
  return bigEndian(data);
}

export function readIntelHex(text: string): RecordFile {
  const segments = new SegmentBuilder();
  let base = 0;
  let ended = false;
  let doubt: string | undefined;
  for (const record of readRecords(text, SYNTAX)) {
    const type = record.body[2];
    const data = record.body.subarray(3);
    switch (type) {
      case DATA:
        segments.add(base + bigEndian(record.body.subarray(0, 2)), data, record.source);
        if (ended) doubt = DATA_AFTER_THE_END;
        break;
      case END_OF_FILE:
        // More may follow: people join a bootloader and an application with `cat`.
        ended = true;
        doubt = undefined;
        base = 0;
        break;
      case SEGMENT_BASE:
        base = baseOf(record, data) * 0x10;
        break;
      case LINEAR_BASE:
        base = baseOf(record, data) * 0x10000;
        break;
      case SEGMENT_START:
      case LINEAR_START:
        // The chip starts from its vector table.
        break;
      default:
        throw record.refuse(`Intel HEX has no record type ${hex(type, 2)}`);
    }
  }
  if (!ended) throw new Refusal(`is cut off: it has no end-of-file record (:00000001FF). ${GET_IT_AGAIN}`);
  return { segments: segments.build(), doubt };
}

import { bigEndian, DATA_AFTER_THE_END, readRecords, type RecordFile, type RecordSyntax } from './records.js';
import { GET_IT_AGAIN, Refusal } from './refusal.js';
import { SegmentBuilder } from './segments.js';

const SYNTAX: RecordSyntax = { name: 'an S-record', prefix: /^S\d/i, uncounted: 1, sum: 0xff };

type Role = 'header' | 'data' | 'count' | 'end';

const TYPES: Readonly<Partial<Record<string, readonly [role: Role, addressBytes: number]>>> = {
  S0: ['header', 0],
  S1: ['data', 2],
  S2: ['data', 3],
  S3: ['data', 4],
  S5: ['count', 2],
  S6: ['count', 3],
  S7: ['end', 4],
  S8: ['end', 3],
  S9: ['end', 2],
};

export function readSRecords(text: string): RecordFile {
  const segments = new SegmentBuilder();
  let found = 0;
  let promised = 0;
  let ended = false;
  let doubt: string | undefined;
  for (const record of readRecords(text, SYNTAX)) {
    const type = TYPES[record.prefix.toUpperCase()];
    if (!type) throw record.refuse(`there is no record type ${record.prefix}`);
    const [role, addressBytes] = type;
    if (record.body.length < addressBytes) throw record.refuse('it is too short to hold its address');
    const address = bigEndian(record.body.subarray(0, addressBytes));
    if (role === 'data') {
      segments.add(address, record.body.subarray(addressBytes), record.source);
      found++;
      if (ended) doubt = DATA_AFTER_THE_END;
    }
    if (role === 'count') promised = Math.max(promised, address);
    // Without a start address to give, srec_cat ends a file with the count alone.
    if (role === 'count' || role === 'end') {
      ended = true;
      doubt = undefined;
    }
  }
  if (!ended) throw new Refusal(`is cut off: it has no end record (S7, S8 or S9). ${GET_IT_AGAIN}`);
  if (found < promised) {
    throw new Refusal(`has only ${found} of the ${promised} data records that it counts. ${GET_IT_AGAIN}`);
  }
  return { segments: segments.build(), doubt };
}

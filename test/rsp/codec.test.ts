import fc from 'fast-check';
import { compressRuns, Decoder, expandRuns, frame, PACKET_SIZE } from '../../src/rsp/codec.js';
import { escapeBinary, hexToBytes, parseNumber, unescapeBinary, wordToHex } from '../../src/rsp/encoding.js';
import { escaped, expand, packet } from '../support/rsp-client.js';

const SEEDED = { seed: 1114, numRuns: 200 };

function decode(...pieces: string[]) {
  const decoder = new Decoder();
  const found = [];
  for (const piece of pieces) {
    decoder.push(piece);
    for (let next = decoder.next(); next; next = decoder.next()) found.push(next);
  }
  return found;
}

const asPacket = (payload: string) => ({ kind: 'packet', payload });

/** Bytes with long runs, many of them of the characters that mean something. */
const runsOfBytes = fc
  .array(fc.tuple(fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('#$}*]\x03\x04\n'))), fc.nat(220)))
  .map((runs) => Uint8Array.from(runs.flatMap(([byte, count]) => Array(count).fill(byte))));

describe('decoding', () => {
  test.each([
    ['a packet between acknowledgements', '+$g#67+', [asPacket('g')]],
    ['a checksum in capitals', '$?#3F', [asPacket('?')]],
    ['an empty packet', '$#00', [asPacket('')]],
    ['a wrong checksum', '$g#68', [{ kind: 'bad-checksum' }]],
    ['a checksum that is not a number', '$#zz', [{ kind: 'bad-checksum' }]],
    ['Ctrl-C and a request to resend', '\x03-', [{ kind: 'interrupt' }, { kind: 'retransmit' }]],
    ['those two as data', '$\x03-#30', [asPacket('\x03-')]],
    ['a packet after one that was cut short', '$m10$g#6$g#67', [asPacket('g')]],
  ])('%s', (_, input, expected) => {
    expect(decode(input)).toEqual(expected);
  });

  test('takes a packet of the announced size, refuses a longer one, and carries on', () => {
    const longest = 'a'.repeat(PACKET_SIZE);
    expect(decode(packet(longest), packet(`${longest}a`), packet('g'))).toEqual([
      asPacket(longest),
      { kind: 'oversize' },
      asPacket('g'),
    ]);
  });

  test('finds the same packets however the stream is split', () => {
    const payloads = fc.array(fc.uint8Array({ maxLength: 40 }).map(escaped));
    fc.assert(
      fc.property(payloads, fc.array(fc.nat(400)), (sent, cuts) => {
        const stream = sent.map((payload) => `${packet(payload)}+\x03`).join('');
        const ends = [...cuts.sort((a, b) => a - b), Infinity];
        const pieces = ends.map((end, i) => stream.slice(ends[i - 1] ?? 0, end));
        expect(decode(...pieces)).toEqual(
          sent.flatMap((payload) => [asPacket(payload), { kind: 'interrupt' }]),
        );
      }),
      SEEDED,
    );
  });

  test('is back in step at the first packet after any rubbish', () => {
    fc.assert(
      fc.property(runsOfBytes, (rubbish) => {
        expect(decode(Buffer.from(rubbish).toString('latin1'), '$g#67').at(-1)).toEqual(asPacket('g'));
      }),
      SEEDED,
    );
  });
});

describe('run-length encoding', () => {
  // The examples in the protocol's overview.
  test.each([
    ['0000', '0* '],
    ['00000000', '0*"00'],
  ])('%s is %s', (plain, compressed) => {
    expect(compressRuns(plain)).toBe(compressed);
    expect(expandRuns(compressed)).toBe(plain);
  });

  test('no run starts inside an escape', () => {
    expect(compressRuns('}]]]]]')).toBe('}]]* ');
  });

  test.each(['* ', '0*', '0*\x01', `0${'*~'.repeat(200)}`])(
    'a broken or huge code is refused (%#)',
    (text) => {
      expect(() => expandRuns(text)).toThrow(/run-length|expands/);
    },
  );

  test('erased flash shrinks', () => {
    expect(frame('ff'.repeat(4096)).length).toBeLessThan(300);
  });

  test('any bytes survive escaping, compression and framing', () => {
    fc.assert(
      fc.property(runsOfBytes, (bytes) => {
        const framed = frame(escapeBinary(bytes));
        const body = framed.slice(1, -3);
        expect(body).not.toMatch(/[#$]/);
        expect(framed).toBe(packet(body));
        expect(Buffer.from(unescapeBinary(expand(body))).equals(bytes)).toBe(true);
      }),
      SEEDED,
    );
  });
});

describe('values', () => {
  test('the four special bytes are escaped', () => {
    expect(escapeBinary(Buffer.from('a#$}*'))).toBe('a}\x03}\x04}]}\x0a');
  });

  test('registers are little-endian', () => {
    expect(wordToHex(0xf1020304)).toBe('040302f1');
  });

  test('numbers may have leading zeros and either case', () => {
    expect(parseNumber('00000000FFFFfffe')).toBe(0xfffffffe);
  });

  test.each(['', '-1', '0x10', '12g', '100000000', ' 1'])('"%s" is not a number', (text) => {
    expect(() => parseNumber(text)).toThrow('not a 32-bit hexadecimal number');
  });

  test('broken data is refused', () => {
    expect(() => hexToBytes('abc')).toThrow('pairs');
    expect(() => hexToBytes('zz')).toThrow('pairs');
    expect(() => unescapeBinary('a}')).toThrow('escape');
  });
});

import fc from 'fast-check';
import { formatFrame, parseFrame } from '../../../../src/board/can/frame-text.js';
import { arbitrationRank, FrameEncoder } from '../../../../src/chip/peripherals/can/frame.js';
import { binary, crc15, wireBits } from '../../../support/can.js';

const anyFrame = fc
  .record({
    id: fc.oneof(fc.nat(0x1fffffff), fc.constantFrom(0, 0x1fffffff, 0x123, 0x123 << 18)),
    extended: fc.boolean(),
    remote: fc.boolean(),
    data: fc.array(fc.nat(255), { maxLength: 8 }),
  })
  .map(({ id, extended, remote, data }) => ({
    id: extended ? id : id & 0x7ff,
    extended,
    remote,
    dlc: data.length,
    data: remote ? [] : data,
  }));

function encoded(frame) {
  const encoder = new FrameEncoder();
  return encoder.levels.subarray(0, encoder.encode(frame)).join('');
}

test('the reference CRC gives the check value of CRC-15/CAN', () => {
  expect(crc15([...Buffer.from('123456789')].map((byte) => binary(byte, 8)).join(''))).toBe(0x059e);
});

test('a frame of 34 dominant bits gets a stuff bit after every five', () => {
  expect(encoded(parseFrame('000#'))).toBe(`${'000001'.repeat(6)}0000`);
});

test('any frame has the bits that the specification gives it', () => {
  fc.assert(
    fc.property(anyFrame, (frame) => encoded(frame) === wireBits(formatFrame(frame))),
    { seed: 1, numRuns: 500 },
  );
});

test('the frame that is first to send a dominant bit has the lower rank', () => {
  fc.assert(
    fc.property(anyFrame, anyFrame, (a, b) => {
      const sameField = a.id === b.id && a.extended === b.extended && a.remote === b.remote;
      const expected = sameField ? 0 : wireBits(formatFrame(a)) < wireBits(formatFrame(b)) ? -1 : 1;
      return Math.sign(arbitrationRank(a) - arbitrationRank(b)) === expected;
    }),
    { seed: 2, numRuns: 1000 },
  );
});

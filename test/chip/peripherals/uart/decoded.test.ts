// The UART's waveforms, read by an independent decoder.
import { compile } from '../../../support/firmware.js';
import { PinTrace } from '../../../support/pin-trace.js';
import { Rig } from '../../../support/rig.js';
import { recordVcd, sigrok } from '../../../support/sigrok.js';

const firmware = compile('chip/uart.c');
const [RXD, TXD] = ['PIO1_6', 'PIO1_7'];
/** At 10,000 baud, in nanoseconds. */
const BIT = 100_000;
const LCR_8N1 = 0x03;
const bytesOf = (text: string) => [...Buffer.from(text, 'latin1')];

test.each([
  [0x03, 'data_bits=8', 10],
  [0x1a, 'data_bits=7:parity=even', 10],
  [0x0f, 'data_bits=8:parity=odd', 12],
  [0x29, 'data_bits=6:parity=one', 9],
  [0x3b, 'data_bits=8:parity=zero', 11],
  [0x04, 'data_bits=5:stop_bits=1.5', 7.5],
])("sigrok's decoder reads LCR = %i as %s, %f bits a character (UM10398 13.5.7)", (lcr, format, length) => {
  const rig = new Rig(firmware.scenario('format', lcr));
  const txd = new PinTrace(rig, TXD);
  const vcd = recordVcd(rig, () => rig.runToExit());
  const decoded = sigrok(
    vcd,
    `uart:rx=${TXD}:baudrate=10000:${format}`,
    'uart=rx-data:rx-parity-err:rx-warnings',
    1000,
  );
  const sent = bytesOf('\x01\xfeUz').map((byte) => byte % 2 ** (5 + (lcr & 3)));
  expect(decoded.map((text) => parseInt(text, 16))).toEqual(sent);
  expect(bytesOf(rig.printed.uart)).toEqual(sent);
  const fourthStart = txd.times[0] + 3 * length * BIT;
  expect(txd.edges).toContainEqual(
    expect.objectContaining({ level: 0, time: expect.closeTo(fourthStart, 0) }),
  );
});

test("sigrok's decoder reads what the host sends, too", () => {
  const rig = new Rig(firmware.scenario('receive', LCR_8N1, 5)).at('1ms uart send Hi\\xff');
  const vcd = recordVcd(rig, () => rig.runToExit());
  expect(sigrok(vcd, `uart:rx=${RXD}:baudrate=10000`, 'uart=rx-data', 1000)).toEqual(['48', '69', 'FF']);
});

import { compile } from '../../../support/firmware.js';
import { expectAbout, gaps, PinTrace, traceMarks } from '../../../support/pin-trace.js';
import { describeEachEngine, Rig } from '../../../support/rig.js';
import { statesAfterMove } from '../../../support/snapshots.js';

const firmware = compile('chip/uart.c');
const [RXD, TXD, RTS, CTS, DTR, DSR, DCD, RI] = '1_6 1_7 1_5 0_7 2_0 2_1 2_2 2_3'
  .split(' ')
  .map((pin) => `PIO${pin}`);
/** Most scenarios run at 10,000 baud. In nanoseconds. */
const BIT = 100_000;
/** What the firmware's own instructions add to a time. */
const SLACK = 8000;
const [LCR_8N1, LCR_8O1, LCR_8E1] = [0x03, 0x0b, 0x1b];
/** LSR with a byte waiting and the transmitter idle, and its error flags. */
const WAITING = 0x61;
const [OE, PE, FE, BI, RXFE] = [0x02, 0x04, 0x08, 0x10, 0x80];
const bytesOf = (text: string) => [...Buffer.from(text, 'latin1')];

/** Puts levels such as `0 10000000 1` on RXD, a bit time each, from 1 ms on. */
function driveRxd(rig: Rig, levels: string, bitTime = BIT): Rig {
  const bits = [...levels.replaceAll(' ', ''), '1'];
  return rig.at(...bits.map((level, index) => `${1e6 + index * bitTime}ns pin ${RXD} ${level}`));
}

/** A character's levels, with a ninth bit if one is given. */
function frame(byte: number, ninth: number | '' = '') {
  return `0${[...byte.toString(2).padStart(8, '0')].reverse().join('')}${ninth}1`;
}

function listsOf(rig: Rig) {
  rig.runToExit('1s');
  return rig.reportLists;
}

describeEachEngine('UART', (start) => {
  const on = (scenario: string, ...args: number[]) => start(firmware.scenario(scenario, ...args));

  describe('sending', () => {
    test.each([
      ['a whole divisor', 75, 0x10, 1, 1, 10_000],
      ['both divisor bytes', 0x12c, 0x10, 1, 1, 2500],
      ['a divisor of 0, which counts as 1', 0, 0x10, 1, 1, 750_000],
      ['the fraction of example 2', 4, 0x85, 1, 1, 115_384.6],
      ['UARTCLKDIV', 25, 0x10, 3, 1, 10_000],
      ['SYSAHBCLKDIV, which has no say', 75, 0x10, 1, 4, 10_000],
    ])('the rate with %s (UM10398 13.5.3, 13.5.15, figure 8)', (_, divisor, fdr, uartDiv, ahbDiv, baud) => {
      const rig = on('rate', divisor, fdr, uartDiv, ahbDiv);
      const txd = new PinTrace(rig, TXD);
      rig.runToExit();
      expect(txd.levels).toEqual([0, 1, 0, 1, 0, 1, 0, 1, 0, 1]);
      for (const gap of gaps(txd.times)) expectAbout(gap, 1e9 / baud, 1);
      expect(rig.printed.uart).toBe('U');
    });

    test('THRE rises as the last byte starts, and TEMT halfway through its stop bit (UM10398 13.5.9)', () => {
      const rig = on('transmit_status', 3);
      const marks = traceMarks(rig);
      expect(rig.runToExit().LSR).toBe(0);
      const [toEmpty, toIdle] = gaps(marks.times);
      expectAbout(toEmpty, 20 * BIT, SLACK);
      expectAbout(toIdle, 9.5 * BIT, SLACK);
    });

    test('the FIFO holds 16 bytes behind the shift register, and one more is lost', () => {
      const rig = on('transmit_status', 19);
      rig.runToExit();
      expect(rig.printed.uart).toBe('abcdefghijklmnopq');
    });

    test.each([
      ['a character less its stop bit after a lone byte', 1, 9],
      ['at once when a FIFO that held two bytes runs empty', 3, 20],
    ])('the THRE interrupt comes %s, and reading IIR ends it (UM10398 13.5.5)', (_, count, bits) => {
      const rig = on('empty_interrupt', count);
      const marks = traceMarks(rig);
      expect(listsOf(rig).IIR).toEqual([0xc2, 0xc1]);
      expectAbout(gaps(marks.times)[0], bits * BIT, SLACK);
    });

    test.each([
      [0x05, 'a'],
      [0x00, 'a'],
      [0x03, 'abcde'],
    ])('FCR = %i leaves %s to be sent (UM10398 13.5.6)', (fcr, text) => {
      const rig = on('flush_transmitter', fcr);
      rig.runToExit();
      expect(rig.printed.uart).toBe(text);
    });

    test('TER lets the byte under way finish, and holds the rest back (UM10398 13.5.16)', () => {
      const rig = on('hold_back');
      const marks = traceMarks(rig);
      rig.runFor('2.9ms');
      expect(rig.printed.uart).toBe('a');
      expect(rig.runToExit().LSR).toBe(0);
      expect(rig.printed.uart).toBe('abc');
      expectAbout(rig.now - marks.times[0], 19.5 * BIT, SLACK);
    });

    test('a break holds TXD low (UM10398 13.5.7)', () => {
      const rig = on('send_break');
      const txd = new PinTrace(rig, TXD);
      rig.runToExit();
      expect(txd.levels).toEqual([0, 1]);
      expectAbout(gaps(txd.times)[0], 2e6, SLACK);
    });

    test('bytes reach the host only through a pin (UM10398 13.4)', () => {
      const rig = on('send_without_pin');
      rig.runToExit();
      expect(rig.printed.uart).toBe('!');
    });

    test('a byte stands still while the clock does (UM10398 3.5.16)', () => {
      const rig = on('stop_clock');
      const txd = new PinTrace(rig, TXD);
      rig.runToExit();
      expectAbout(gaps(txd.times)[0], 9 * BIT + 2e6, SLACK);
    });
  });

  describe('receiving', () => {
    const receive = (lcr: number, levels: string, ier = 0) =>
      listsOf(driveRxd(on('receive', lcr, 6, ier), levels));

    test.each([
      [0, 1],
      [1, 4],
      [2, 8],
      [3, 14],
    ])(
      'trigger level %i interrupts in the stop bit of byte %i, until one is read (UM10398 13.5.6)',
      (level, count) => {
        const rig = on('trigger', level).at('1ms uart send 0123456789abcdef');
        const marks = traceMarks(rig);
        expect(listsOf(rig).IIR).toEqual([0xc4, 0xc1]);
        expectAbout(marks.times[0], 1e6 + (10 * count - 0.5) * BIT, SLACK);
      },
    );

    test('the time-out comes after 3.5 to 4.5 quiet characters, and a read restarts it (UM10398 13.5.5)', () => {
      const rig = on('time_out').at('1ms uart send abc');
      const marks = traceMarks(rig);
      expect(listsOf(rig)).toMatchObject({ IIR: [0xc1, 0xcc, 0xc1, 0xcc, 0xc1], RBR: bytesOf('bc') });
      expectAbout(marks.times[0], 4e6 + 40 * BIT, 5 * BIT);
    });

    test('a 17th byte is lost to an overrun, and the FIFO is kept (UM10398 table 196)', () => {
      const rig = on('receive', LCR_8N1, 20, 4).at('1ms uart send abcdefghijklmnopqr');
      rig.board.uart.fix({ baud: 10_000 });
      expect(listsOf(rig)).toEqual({
        IIR: [0xc6, 0xc1],
        LSR: [WAITING | OE, ...Array(15).fill(WAITING)],
        RBR: bytesOf('abcdefghijklmnop'),
      });
    });

    test('a parity error shows once its byte is the oldest, and RXFE until then (UM10398 13.5.1, table 196)', () => {
      const levels = frame(0x03, 0) + frame(0x03, 1) + frame(0x07, 1);
      expect(receive(LCR_8E1, levels, 4)).toEqual({
        IIR: [0xc1, 0xc1],
        LSR: [WAITING | RXFE, WAITING | RXFE | PE, WAITING],
        RBR: [3, 3, 7],
      });
      expect(receive(LCR_8O1, frame(0x03, 0), 4)).toMatchObject({
        IIR: [0xc6, 0xc1],
        LSR: [WAITING | RXFE | PE],
      });
    });

    test('a low stop bit is a framing error, and counts as the next start bit (UM10398 table 196)', () => {
      expect(receive(LCR_8N1, '0 10000010 0 01000010 1')).toMatchObject({
        LSR: [WAITING | RXFE | FE, WAITING],
        RBR: bytesOf('AB'),
      });
    });

    test('a break of any length is one character (UM10398 table 196)', () => {
      const { LSR, RBR } = receive(LCR_8N1, `${'0'.repeat(30)} 1 ${frame(0x41)}`);
      expect(RBR).toEqual([0, 0x41]);
      expect(LSR.map((status) => status & BI)).toEqual([BI, 0]);
    });

    test('short characters are padded with zeros (UM10398 13.5.1)', () => {
      expect(receive(0x00, '0 10111 1').RBR).toEqual([0x1d]);
    });

    test('a pulse of less than half a bit is no start bit', () => {
      expect(listsOf(driveRxd(on('receive', LCR_8N1, 3), '0', 0.4 * BIT)).RBR).toBeUndefined();
    });

    test.each([0.96, 1.04])('a sender whose bits take %f times as long is understood', (ratio) => {
      const rig = driveRxd(on('receive', LCR_8N1, 4), frame(0x55) + frame(0xaa), ratio * BIT);
      expect(listsOf(rig)).toMatchObject({ LSR: [WAITING, WAITING], RBR: [0x55, 0xaa] });
    });

    test('IIR names the causes in the order of table 191', () => {
      expect(listsOf(on('priorities')).IIR).toEqual([0xc6, 0xc4, 0xc2, 0xc0, 0xc1]);
    });

    test("a debugger's reads take nothing away", () => {
      const rig = driveRxd(on('receive', LCR_8E1, 4, 7), frame(0x41, 1));
      rig.runFor('3ms');
      const dump = () => Buffer.from(rig.target.readMemory(0x4000_8000, 0x58));
      const first = dump();
      expect([first[0], first[8], first[0x14]]).toEqual([0x41, 0xc6, WAITING | RXFE | PE]);
      expect(dump()).toEqual(first);
      expect(listsOf(rig)).toMatchObject({ LSR: [WAITING | RXFE | PE], RBR: [0x41] });
    });
  });

  describe('auto-baud (UM10398 13.5.13, 13.5.14)', () => {
    const [START, MODE_1, RESTART] = [1, 2, 4];

    test.each([
      [START, 2],
      [START | MODE_1, 1],
    ])('ACR = %i measures %i bits of an A, which is still received', (acr, bits) => {
      const rig = driveRxd(on('auto_baud', acr), frame(0x41) + frame(0x54));
      const marks = traceMarks(rig);
      expect(listsOf(rig)).toMatchObject({
        IIR: [0x1c1, 0xc1],
        ACR: [acr & ~START],
        RBR: bytesOf('AT'),
        divisor: [75],
      });
      expectAbout(marks.times[0], 1e6 + bits * BIT, SLACK);
    });

    test('the counter overflows after two bits at the lowest rate of equation 2', () => {
      const rig = on('auto_baud', START).at(`1ms pin ${RXD} low`);
      const marks = traceMarks(rig);
      expect(listsOf(rig)).toMatchObject({ IIR: [0x2c1, 0xc1], ACR: [0], divisor: [1] });
      expectAbout(marks.cycles[0], 12_000 + 16 * 2 ** 15, 100);
    });

    test('with AUTORESTART it then measures the next character', () => {
      const rig = on('auto_baud', START | RESTART).at(
        `1ms pin ${RXD} low`,
        `45ms pin ${RXD} float`,
        '46ms uart send a',
      );
      rig.board.uart.fix({ baud: 9600 });
      expect(listsOf(rig)).toMatchObject({ ACR: [START | RESTART], RBR: [0x61], divisor: [78] });
    });

    test('the host sends at 115200 baud, even if LCR has yet to be written', () => {
      // 12 MHz / (16 x 115200) is 6.5.
      expect([6, 7]).toContain(on('auto_baud_first').at('0s uart send A').runToExit('10ms').divisor);
    });
  });

  describe('handshake lines', () => {
    test.each([
      [0, 1, 1],
      [1, 0, 1],
      [2, 1, 0],
    ])('MCR = %i puts DTR at %i and RTS at %i (UM10398 13.5.8)', (mcr, dtr, rts) => {
      const rig = on('modem_control', mcr);
      expect(rig.runToExit().MCR).toBe(mcr);
      expect([DTR, RTS].map((pin) => rig.chip.pins.find(pin).level)).toEqual([dtr, rts]);
    });

    function pulse(pin: string, mcr: number, ier: number) {
      const rig = on('modem_inputs', mcr, ier).at(
        `0s pin ${CTS} high`,
        `1ms pin ${pin} low`,
        `3ms pin ${pin} high`,
      );
      return listsOf(rig);
    }

    test.each([
      [CTS, [0x11, 0x01]],
      [DSR, [0x22, 0x02]],
      [RI, [0x04]],
      [DCD, [0x88, 0x08]],
    ])('a low pulse on %s interrupts with MSR = %j (UM10398 table 197)', (pin, MSR) => {
      expect(pulse(pin, 0, 0x08)).toEqual({ IIR: MSR.map(() => 0xc0), MSR, last: [0] });
    });

    test('under auto-CTS, CTS interrupts only with IER bit 7 (UM10398 table 195)', () => {
      expect(pulse(CTS, 0x80, 0x08)).toEqual({ last: [0x01] });
      expect(pulse(CTS, 0x80, 0x88).MSR).toEqual([0x11, 0x01]);
    });

    test('auto-RTS stops the sender at the trigger level, until the one below (UM10398 13.5.8.1.1)', () => {
      const rig = on('auto_rts').at('1ms uart send 0123456789');
      rig.board.uart.fix({ baud: 10_000 });
      const rts = new PinTrace(rig, RTS);
      expect(listsOf(rig)).toMatchObject({ MCR: [0x40, 0x40, 0x40, 0x40, 0x42], RBR: bytesOf('456789') });
      expect(rts.levels).toEqual([0, 1, 0]);
      expectAbout(rts.times[1], 1e6 + 79.5 * BIT, SLACK);
    });

    test.each([
      ['before', 9.4, [0, 40, 50]],
      ['after', 9.6, [0, 10, 40]],
    ])(
      'auto-CTS, with CTS released %s the middle of the stop bit (UM10398 13.5.8.1.2)',
      (_, bits, starts) => {
        const rig = on('auto_cts');
        rig.at(
          `0s pin ${CTS} high`,
          `1ms pin ${CTS} low`,
          `${1e6 + bits * BIT}ns pin ${CTS} high`,
          `5ms pin ${CTS} low`,
        );
        const txd = new PinTrace(rig, TXD);
        rig.runToExit();
        const falls = txd.edges.filter(({ level }) => level === 0);
        expect(falls.map(({ time }) => Math.round((time - 1e6) / BIT))).toEqual(starts);
      },
    );
  });

  describe('loopback (UM10398 table 194)', () => {
    test('feeds bytes and breaks to the receiver, and neither pin takes part', () => {
      const rig = driveRxd(on('loopback'), frame(0x55));
      const txd = new PinTrace(rig, TXD);
      const { LSR, RBR } = listsOf(rig);
      expect(RBR).toEqual(bytesOf('ab\0'));
      expect(LSR[2] & BI).toBe(BI);
      expect([txd.edges, rig.printed.uart]).toEqual([[], '']);
    });

    test.each([
      [0x11, 0x20],
      [0x12, 0x10],
      [0x14, 0x40],
      [0x18, 0x80],
    ])('MCR = %i shows as MSR = %i, with DTR and RTS inactive', (mcr, MSR) => {
      const rig = on('modem_control', mcr);
      expect(rig.runToExit()).toEqual({ MCR: mcr & ~3, MSR });
      expect([DTR, RTS].map((pin) => rig.chip.pins.find(pin).level)).toEqual([1, 1]);
    });
  });

  describe('RS-485 (UM10398 13.5.20)', () => {
    const [NMMEN, RXDIS, AADEN, ON_DTR, DCTRL, OINV] = [1, 2, 4, 8, 16, 32];
    const traffic = [
      frame(1, 0),
      frame(0x41, 1),
      frame(2, 0),
      frame(0x42, 1),
      frame(3, 0),
      frame(0x43, 1),
      frame(4, 0),
    ];

    test.each([
      ['everything', NMMEN, [1, 0x41, 2, 0x42, 3, 0x43, 4], NMMEN],
      ['only addresses', NMMEN | RXDIS, [0x41, 0x42, 0x43], NMMEN | RXDIS],
      ['its own address and data', NMMEN | RXDIS | AADEN, [0x42, 3], NMMEN | RXDIS | AADEN],
      ['data until another address', NMMEN | AADEN, [1, 0x42, 3], NMMEN | RXDIS | AADEN],
    ])('the receiver takes %s, with addresses as parity errors', (_, control, bytes, after) => {
      const { RBR, LSR, RS485CTRL } = listsOf(driveRxd(on('multidrop', control), traffic.join('')));
      expect([RBR, RS485CTRL]).toEqual([bytes, [after]]);
      expect(LSR.map((status) => status & PE)).toEqual(bytes.map((byte) => (byte > 0x40 ? PE : 0)));
    });

    test.each([
      [RTS, DCTRL, 0, [0, 1]],
      [DTR, DCTRL | ON_DTR, 5, [0, 1]],
      [RTS, DCTRL | OINV, 3, [1, 0]],
    ])(
      '%s with RS485CTRL = %i is active until %i bits after the last stop bit',
      (pin, control, delay, levels) => {
        const rig = on('direction', control, delay);
        rig.runFor('500us');
        const direction = new PinTrace(rig, pin);
        rig.runToExit();
        expect(direction.levels).toEqual(levels);
        expectAbout(gaps(direction.times)[0], (20 + delay) * BIT, 100);
      },
    );
  });

  test('a saved state holds bytes half sent and half received', () => {
    const begin = () => {
      const rig = on('echo');
      rig.command('uart send abcdefgh');
      return rig;
    };
    const [original, copy] = statesAfterMove(begin, '530us', '1ms');
    expect(copy).toEqual(original);
  });
});

import { isDeepStrictEqual } from 'node:util';
import { compile } from '../support/firmware.js';
import { gaps, PinTrace } from '../support/pin-trace.js';
import { Rig } from '../support/rig.js';

const firmware = compile('chip/uart.c');
const on = (scenario: string, ...args: number[]) => new Rig(firmware.scenario(scenario, ...args));
const ALPHABET = 'abcdefghijklmnopqrstuvwxy';
const [LCR_8N1, LCR_7E1, LCR_8O1] = [0x03, 0x1a, 0x0b];

function received(rig: Rig): string {
  rig.runToExit('1s');
  return Buffer.from(rig.reportLists.RBR ?? []).toString('latin1');
}

describe('following the firmware', () => {
  test('typed bytes wait for the receiver to be set up, and come back to back', () => {
    const rig = on('receive', LCR_7E1, 6).at('0s uart send \\0\\0\\0');
    const { edges } = new PinTrace(rig, 'PIO1_6');
    expect(received(rig)).toBe('\0\0\0');
    const starts = edges.filter(({ level }) => level === 0).map(({ time }) => time);
    expect(gaps(starts)).toEqual([1e6, 1e6]);
  });

  test('they wait for room too, so a slow reader loses none', () => {
    const rig = on('receive', LCR_8N1, 40).at(`0s uart send ${ALPHABET}`);
    expect(received(rig).slice(0, 16)).toBe(ALPHABET.slice(0, 16));
    expect(new Set(rig.reportLists.LSR)).toEqual(new Set([0x61]));
    expect(rig.reportLists.RBR.length + rig.board.uart.waiting).toBe(ALPHABET.length);
  });

  test('those typed ahead outlast a flush of the FIFO at the end of the set-up', () => {
    expect(received(on('late_flush').at('0s uart send xy'))).toBe('x');
  });

  test('the cable moves with IOCON and RXD_LOC (UM10398 8.4)', () => {
    const [located, lost] = [1, 0].map((place) => {
      const rig = new Rig(firmware.scenario('relocated', place), { part: 'LPC1115' }).at('0s uart send a');
      rig.runFor('10ms');
      return rig.printed.uart;
    });
    expect([located, lost]).toEqual(['b', '']);
  });
});

describe('at a fixed rate', () => {
  function echo(baud: number) {
    const rig = on('echo').at('1ms uart send abc');
    rig.board.uart.fix({ baud });
    rig.runFor('5ms');
    return rig.printed.uart;
  }

  test.each([125_000, 122_000, 128_000])('%i baud is near enough to 125000', (baud) => {
    expect(echo(baud)).toBe('ready\nbcd');
  });

  test('twice the rate reads each bit twice', () => {
    const rig = on('rate', 75, 0x10, 1, 1);
    rig.board.uart.fix({ baud: 20_000 });
    rig.runToExit();
    rig.board.uart.drain();
    // 0x55 doubled is 0 0 1 1 0 0 1 1 0 0 ..., and its first bit is the start bit.
    expect(rig.printed.uart[0]).toBe('\x66');
  });

  test('a mismatch garbles what the chip gets, with framing errors', () => {
    const rig = on('receive', LCR_8N1, 6).at('1ms uart send \\x80');
    rig.board.uart.fix({ baud: 8000 });
    expect(received(rig)[0]).toBe('\0');
    expect(rig.reportLists.LSR[0] & 0x08).toBe(0x08);
  });

  test('another parity gives parity errors', () => {
    const rig = on('receive', LCR_8O1, 6).at('1ms uart send a');
    rig.board.uart.fix({ baud: 10_000, format: 0x1b });
    expect([received(rig), rig.reportLists.LSR]).toEqual(['a', [0xe5]]);
  });
});

describe('bytes that are not needed on time', () => {
  function run(seed: number, needsOnTime: (byte: number) => boolean) {
    const rig = on('meddle', seed);
    const { uart, states } = rig.board;
    const arrivals: { byte: number; time: number }[] = [];
    uart.needsOnTime = needsOnTime;
    uart.received.on((byte) => arrivals.push({ byte, time: rig.now }));
    rig.runFor('3.3ms');
    const printedAtStop = rig.printed.uart;
    const reports = rig.runToExit();
    return { arrivals, state: states.save(), outcome: { printedAtStop, reports, printed: rig.printed.uart } };
  }

  test.each([1, 2, 3, 4, 5, 6])('come late but in order, and change nothing else (seed %i)', (seed) => {
    const isUrgent = (byte: number) => byte % 16 === 9;
    const [exact, lazy] = [run(seed, () => true), run(seed, isUrgent)];
    const urgent = ({ arrivals }) => arrivals.filter(({ byte }) => isUrgent(byte));
    expect(lazy.outcome).toEqual(exact.outcome);
    expect(isDeepStrictEqual(lazy.state, exact.state)).toBe(true);
    expect(urgent(lazy)).toEqual(urgent(exact));
    expect(lazy.arrivals).not.toEqual(exact.arrivals);
  });
});

describe('uart send', () => {
  test('takes C escapes and keeps inner spaces', () => {
    const rig = on('receive', LCR_8N1, 14).at('0s uart send a  b\\r\\n\\x41\\0\\\\\\101');
    expect(received(rig)).toBe('a  b\r\nA\0\\A');
  });

  test.each([
    ['uart send', /Usage: uart send TEXT/],
    ['uart sned x', /Did you mean send/],
    ['uart send a\\q', /\\q/],
    [`uart send ${'x'.repeat(70_000)}`, /holds 65536 bytes/],
  ])('refuses bad text, and queues none of it (%#)', (line, message) => {
    const rig = on('echo');
    expect(() => rig.command(line)).toThrow(message);
    expect(rig.board.uart.waiting).toBe(0);
  });
});

test("firmware's last bytes come out when it exits under a debugger, and only once", () => {
  const rig = new Rig(compile('run/console.c').scenario('last_words', 0));
  expect([rig.runFor('1s').reason, rig.printed.uart]).toEqual(['exit', 'PASS']);
  rig.command('advance 2ms');
  rig.board.uart.drain();
  expect(rig.printed.uart).toBe('PASS');
  rig.command('reset');
  rig.runFor('1s');
  expect(rig.printed.uart).toBe('PASSPASS');
});

import fc from 'fast-check';
import { MILLISECOND } from '../../../src/base/units.js';
import { attachDescribed } from '../../../src/board/description/description.js';
import { checkDeviceDescription } from '../../../src/board/description/schema.js';
import { CAN_PART } from '../../support/can.js';
import {
  driverFirmware,
  i2cRead,
  i2cWrite,
  scriptBytes,
  spi,
  SPI_PINS,
  waitUs,
} from '../../support/device-driver.js';
import { compile } from '../../support/firmware.js';
import { checkWalk, differences, runTo, type Stride } from '../../support/history.js';
import { describeEachEngine, Rig } from '../../support/rig.js';

const part = fc.integer({ min: 0, max: 999 }).map((thousandths) => thousandths / 1000);
const stride = fc.oneof(
  fc.record({ go: fc.constantFrom('step', 'step back'), times: fc.integer({ min: 1, max: 6 }) }),
  fc.record({ go: fc.constant('run'), part }),
  fc.record({ go: fc.constantFrom('continue', 'continue back', 'continue back'), part, watch: fc.boolean() }),
) as fc.Arbitrary<Stride>;

describeEachEngine('any walk', (start) => {
  test('under interrupts and UART input finds the states of a run that only went forwards', () => {
    const firmware = compile('history/busy.c');
    const typing = fc.array(fc.tuple(fc.integer({ min: 0, max: 9999 }), fc.stringMatching(/^[a-z]{1,20}$/)));
    const walks = fc.array(stride, { minLength: 8, maxLength: 14 });
    let compared = 0;
    const property = fc.property(fc.constantFrom(331, 997), typing, walks, (period, typed, walk) => {
      const commands = typed.map(([time, text]) => `${time}us uart send ${text}`);
      const rig = (options) => start(firmware.scenario('mixed', period), options).at(...commands);
      const result = checkWalk(rig, 10 * MILLISECOND, [{ go: 'step back', times: 1 }, ...walk]);
      compared += result.compared;
      expect(result.problems).toEqual([]);
    });
    fc.assert(property, { seed: 1114, numRuns: 6 });
    expect(compared).toBeGreaterThan(60);
  });
});

/** Each time to a later place than it has just been, and then to an earlier one. */
const TO_AND_FRO: Stride[] = [0.15, 0.4, 0.65, 0.9].flatMap((part, index): Stride[] => [
  { go: 'to the start' },
  { go: 'run', part },
  { go: 'step back', times: 1 },
  { go: 'run', part: 0.09 },
  { go: 'continue back', part: part / 2, watch: index % 2 === 0 },
]);

interface Case {
  source: string;
  scenario?: [name: string, ...args: number[]];
  part?: string;
  ms: number;
  commands?: string[];
  prepare?: (rig: Rig) => void;
}

const plugInCan = (rig: Rig) => (rig.board.can.adapter.pluggedIn = true);
const ISP_SESSION = [
  '?',
  'Synchronized\\r\\n',
  '12000\\r\\n',
  'U 23130\\r\\n',
  'P 1 1\\r\\n',
  'E 1 1\\r\\n',
  'J\\r\\n',
];

const CASES: Record<string, Case> = {
  'IAP, with a power cut': {
    source: 'rom/logbook.c',
    scenario: ['count_boot'],
    ms: 200,
    commands: ['50ms vdd 0', '60ms vdd 3.3'],
  },
  'ISP over the UART': {
    source: 'history/busy.c',
    scenario: ['echo'],
    ms: 150,
    commands: ['1ms isp', ...ISP_SESSION.map((line, index) => `${2 + 4 * index}ms uart send ${line}`)],
  },
  "the ROM's CANopen driver": {
    source: 'can/rom-driver.c',
    scenario: ['canopen', 1],
    ...CAN_PART,
    ms: 6,
    commands: ['1ms can send 620#4000100000000000', '3ms can send 620#2B17100034120000'],
    prepare: plugInCan,
  },
  "a debugger's writes, resets and a halted core": {
    source: 'history/busy.c',
    scenario: ['mixed', 997],
    ms: 8,
    commands: [
      '1ms mww 0x10001000 7',
      '2ms reset run',
      '3ms reg SYSTICK.RVR 500',
      '4ms halt',
      '4ms advance 200us',
      '5ms pin PIO0_0 low',
      '6ms pin PIO0_0 high',
    ],
  },
  'task switches': { source: 'kernel.c', ms: 2 },
  'an I2C EEPROM and an SPI flash': {
    source: 'devices/driver.c',
    ms: 12,
    prepare(rig) {
      attachDescribed(
        rig.board,
        checkDeviceDescription({ type: 'eeprom', model: '24C02', writeTime: '1ms' }),
      );
      attachDescribed(
        rig.board,
        checkDeviceDescription({ type: 'spi-flash', model: 'W25Q80', miso: 'PIO0_8', ...SPI_PINS }),
      );
      const onI2c = [i2cWrite(0x50, 0, 1, 2, 3), waitUs(1500), i2cRead(0x50, 3, 0)];
      const onSpi = [spi([0x06]), spi([0x02, 0, 0, 0, 7, 8]), waitUs(3000), spi([0x03, 0, 0, 0], 2)];
      rig.runFor('1ms');
      rig.target.writeMemory(
        driverFirmware.symbol('script'),
        scriptBytes([onI2c, onSpi, onI2c, waitUs(20_000)]),
      );
    },
  },
  'an ADC burst beside PWM': {
    source: 'chip/adc.c',
    scenario: ['burst_beside_pwm'],
    ms: 5,
    commands: ['0s adc 3 1'],
  },
  'a watchdog reset': { source: 'chip/watchdog.c', scenario: ['time_out', 3000], ms: 5 },
  'Deep-sleep': { source: 'chip/power.c', scenario: ['timed_wake_up', 0x18bf], ms: 20 },
  'Deep power-down': {
    source: 'chip/power.c',
    scenario: ['deep_power_down'],
    ms: 5,
    commands: ['1ms pin PIO1_4 low'],
  },
};

describe.each(Object.entries(CASES))(
  'through %s',
  (_, { source, scenario, part, ms, commands = [], prepare }) => {
    function start(options = {}) {
      const firmware = compile(source);
      const rig = new Rig(scenario ? firmware.scenario(...scenario) : firmware, { part, ...options }).at(
        ...commands,
      );
      prepare?.(rig);
      return rig;
    }

    test('a walk finds the same states, and so does another board that takes one over', () => {
      const probe = start();
      runTo(probe, ms * MILLISECOND);
      const end = probe.now;
      const { problems, compared } = checkWalk(start, end, TO_AND_FRO);
      expect(problems).toEqual([]);
      expect(compared).toBeGreaterThan(10);

      const [original, copy] = [start(), start()];
      runTo(original, end * 0.45);
      copy.target.snapshots.open(original.target.snapshots.take(), 'it');
      runTo(copy, end);
      expect(differences(copy.board.states.save(), probe.board.states.save())).toEqual([]);
    });
  },
);

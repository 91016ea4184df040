import { DeviceRig, setPin, spi, SPI_PINS } from '../../../support/device-driver.js';

const [SER, SRCLK, RCLK, OE, SRCLR] = ['PIO2_0', 'PIO2_1', 'PIO2_2', 'PIO2_3', 'PIO2_4'];
const pulse = (pin: string) => [setPin(pin, 0), setPin(pin, 1)];
const shift = (...bits: number[]) => bits.map((bit) => [setPin(SER, bit), pulse(SRCLK)]);
const outputsOf = (rig: DeviceRig) =>
  rig.view.map(
    (view) => view.kind === 'leds' && view.colors.map((color) => Number(color === 'red')).join(''),
  );

test('on SPI, the first byte ends in the last chip, with its highest bit on QH', () => {
  const { sck, mosi, select } = SPI_PINS;
  const rig = new DeviceRig({ type: '74hc595', sck, mosi, latch: select, count: 3 });
  const events: unknown[] = [];
  rig.board.devices.events.on(({ detail }) => events.push(detail));
  rig.drive(spi([0x80, 0x0f, 0x01]));
  expect([outputsOf(rig), events]).toEqual([['10000000', '11110000', '00000001'], [[0x01, 0x0f, 0x80]]]);
  rig.expectToSurviveSnapshots(spi([0xa5]), spi([0x3c]));
  expect(rig.text).toMatch(/outputs: +0x3C 0xA5 0x01/);
});

test("by GPIO, it follows the data sheet's function table", () => {
  const rig = new DeviceRig({
    type: '74hc595',
    sck: SRCLK,
    mosi: SER,
    latch: RCLK,
    enable: OE,
    clear: SRCLR,
  });
  const after = (...steps) => (rig.drive(steps), outputsOf(rig)[0]);
  expect(after(setPin(OE, 0), shift(1, 0, 1, 1))).toBe('00000000');
  expect(after(pulse(RCLK))).toBe('11010000');
  expect(after(setPin(OE, 1))).toBe('00000000');
  expect(after(setPin(OE, 0), setPin(SRCLR, 0), shift(1))).toBe('11010000');
  expect(after(pulse(RCLK))).toBe('00000000');
  expect(after(setPin(SRCLR, 1), shift(1), pulse(RCLK))).toBe('10000000');
});

test('bits carry from chip to chip, however many come between two latches', () => {
  const rig = new DeviceRig({ type: '74hc595', sck: SRCLK, mosi: SER, latch: RCLK, count: 2 });
  rig.drive([shift(1, 0, 1), pulse(RCLK), shift(1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 1)]);
  expect(rig.text).toMatch(/outputs: +0x05 0x00\nshift register: +0x47 0x2E/);
  rig.drive(pulse(RCLK));
  expect(rig.text).toMatch(/outputs: +0x47 0x2E/);
});

test('it can be called after its type, like any other device', () => {
  const rig = new DeviceRig({ type: '74hc595', name: undefined, sck: SRCLK, mosi: SER, latch: RCLK });
  expect(rig.command('device 74HC595')).toContain('outputs:');
});

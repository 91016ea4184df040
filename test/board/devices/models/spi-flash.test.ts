import {
  DeviceRig,
  selected,
  spi,
  SPI_PINS,
  spiBits,
  spiFrames,
  waitUs,
} from '../../../support/device-driver.js';

const flash = (model = 'W25Q32', options = {}) =>
  new DeviceRig({ type: 'spi-flash', model, ...SPI_PINS, miso: 'PIO0_8', ...options });
const at = (address: number) => [address >> 16, (address >> 8) & 0xff, address & 0xff];
const ENABLE = spi([0x06]);
const STATUS = spi([0x05], 1);
const read = (address: number, count = 1) => spi([0x03, ...at(address)], count);
const program = (address: number, ...bytes: number[]) => [
  ENABLE,
  spi([0x02, ...at(address), ...bytes]),
  waitUs(400),
];

// IDs, instructions, times and protected ranges are from Winbond's data sheets.
test.each([
  ['W25Q80', 0x14, 0x13],
  ['W25Q16', 0x15, 0x14],
  ['W25Q32', 0x16, 0x15],
  ['W25Q64', 0x17, 0x16],
  ['W25Q128', 0x18, 0x17],
])('%s tells its IDs', (model, capacity, id) => {
  const ids = flash(model).drive(spi([0x9f], 3), spi([0x90, 0, 0, 0], 2), spi([0xab, 0, 0, 0], 1));
  expect(ids).toEqual([0xef, 0x40, capacity, 0xef, id, id]);
});

test('programming clears bits and wraps in the page; reading wraps at the end', () => {
  const rig = flash();
  rig.drive(program(0x3ffffe, 0xf0, 2, 3), program(0x3ffffe, 0x3c), program(0, 9));
  expect(rig.drive(read(0x3ffffe, 3), spi([0x0b, ...at(0x3fff00), 0], 2))).toEqual([0x30, 2, 9, 3, 0xff]);
  expect(rig.warnings).toEqual([]);
});

test('a write needs WEL, which it clears at its end; meanwhile only the status can be read', () => {
  const rig = flash();
  const write = spi([0x02, 0, 0, 0, 0x55]);
  expect(rig.drive(write, ENABLE, STATUS, spi([0x04]), write, STATUS, read(0))).toEqual([2, 0, 0xff]);
  expect(rig.drive(ENABLE, write, STATUS, read(0), waitUs(400), STATUS, read(0))).toEqual([3, 0xff, 0, 0x55]);
  expect(rig.warnings).toEqual([expect.stringContaining('Write Enable'), expect.stringContaining('busy')]);
});

test.each([
  [0x20, 0x1000, 45],
  [0x52, 0x8000, 120],
  [0xd8, 0x10000, 150],
])('instruction %i erases %i bytes in %i ms', (instruction, size, milliseconds) => {
  const rig = flash();
  const edges = [size - 1, size, 2 * size - 1, 2 * size];
  rig.drive(
    edges.map((address) => program(address, 0)),
    ENABLE,
    spi([instruction, ...at(size + 77)]),
  );
  rig.wait(`${milliseconds - 1}ms`);
  expect(
    rig.drive(
      STATUS,
      waitUs(1000),
      STATUS,
      edges.map((address) => read(address)),
    ),
  ).toEqual([3, 0, 0, 0xff, 0xff, 0]);
});

test('a chip erase takes 10 s, and none begins unless the select line rises after a whole byte', () => {
  const rig = flash();
  rig.drive(program(5, 0), ENABLE, selected(spiFrames(0xc7), spiBits(4), spiFrames(0), spiBits(8)));
  expect(rig.drive(STATUS, read(5), spi([0xc7]), STATUS)).toEqual([2, 0, 3]);
  rig.wait('10s');
  expect(rig.drive(STATUS, read(5))).toEqual([0, 0xff]);
});

test.each([
  ['W25Q32', [0x04], '0x3F0000 to 0x3FFFFF'],
  ['W25Q32', [0x38], '0x000000 to 0x1FFFFF'],
  ['W25Q32', [0x1c], '0x000000 to 0x3FFFFF'],
  ['W25Q32', [0x48], '0x3FE000 to 0x3FFFFF'],
  ['W25Q32', [0x04, 0x40], '0x000000 to 0x3EFFFF'],
  ['W25Q128', [0x04], '0xFC0000 to 0xFFFFFF'],
])('%s with status %j protects %s', (model, status, range) => {
  const rig = flash(model);
  const [first, last] = range.split(' to ').map(Number);
  rig.drive(ENABLE, spi([0x01, ...status]), waitUs(10_000));
  expect(rig.text).toContain(range);
  expect(rig.drive(program(first, 0), program(last, 0), read(first), read(last))).toEqual([0xff, 0xff]);
});

test('volatile status bits go with a reset, and power-down ends only with 0xAB', () => {
  const rig = flash('W25Q80', { jedecId: '0xC22014' });
  expect(rig.drive(spi([0x50]), spi([0x01, 0x1c]), STATUS, spi([0x66]), spi([0x99]), STATUS)).toEqual([
    0x1c, 0,
  ]);
  expect(rig.drive(spi([0xb9]), spi([0x9f], 1), spi([0xab]), spi([0x9f], 1))).toEqual([0xff, 0xc2]);
});

test('survives snapshots in mid-transfer, and a snapshot holds only what is written', () => {
  const rig = flash('W25Q128');
  const bytes = Array.from({ length: 24 }, (_, index) => index);
  expect(rig.expectToSurviveSnapshots(program(0x1234, ...bytes), read(0x1234, 24))).toEqual(bytes);
  expect(JSON.stringify(rig.board.states.save()['devices.it.state']).length).toBeLessThan(10_000);
});

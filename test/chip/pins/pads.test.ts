// Of a change to a pad alone, only those hear who need to.
import { Board } from '../../../src/board/board.js';
import { i2cRecorder } from '../../support/devices.js';

const [I2C, IOCON, SYSCON] = [0x4000_0000, 0x4004_4000, 0x4004_8000];

function start() {
  const board = new Board({ engine: 'interpreter' });
  const { chip } = board;
  const write = (address: number, value: number) => chip.bus.write(address, value);
  const wait = (cycles: number) => chip.runHalted(Infinity, chip.core.cycles + cycles);
  write(SYSCON + 0x80, 0x108ff);
  write(SYSCON + 0x04, 3);
  return { board, chip, write, wait };
}

test('I2C is judged again after I2CMODE has changed', () => {
  const { board, chip, write, wait } = start();
  board.attach(i2cRecorder());
  let judged = 0;
  chip.misused.on(({ kind }) => kind === 'i2c-in-use' && judged++);
  const transfer = () => {
    write(I2C, 0x60);
    wait(200);
    write(I2C, 0x10);
    write(I2C + 0x18, 0x28);
    wait(200);
  };
  // 1 MHz, in Fast-mode Plus.
  for (const pad of [0x30, 0x34]) write(IOCON + pad, 0x201);
  for (const half of [0x10, 0x14]) write(I2C + half, 6);
  transfer();
  expect(judged).toBe(1);
  for (const pad of [0x30, 0x34]) write(IOCON + pad, 0x001);
  transfer();
  expect(judged).toBe(2);
});

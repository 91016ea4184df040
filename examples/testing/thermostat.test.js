const { Board } = require('lpc111x-gdbserver');
const { Room } = require('./room');

let board;

beforeEach(async () => {
  board = new Board({ firmware: `${__dirname}/thermostat.elf` });
  await board.uart.waitFor('ready\n');
});

test('the console reports the temperature and moves the target', async () => {
  board.attach({ type: 'lm75', temperature: -3 });
  await board.runFor('150ms');
  board.uart.send('+');
  const [, now, target] = await board.uart.waitFor(/now (\S+), target (\d+)\n/);
  expect([now, target]).toEqual(['-3', '21']);
  expect(board.read('settings')).toEqual({ target: 21, margin: 1 });
});

test('the heater comes on within a sample of the room getting cold', async () => {
  const sensor = board.attach({ type: 'lm75', temperature: 22 });
  await board.runFor('1s');
  expect(board.pin('PIO0_7').level).toBe(0);
  sensor.set('temperature', 15);
  await board.pin('PIO0_7').waitFor('rising', { timeout: '250ms' });
  expect(board.read('temperature')).toBe(15);
});

test.each([
  [18, false, true],
  [19, false, false],
  [20, true, true],
  [21, true, false],
])('should_heat(%i, %s) is %s', async (degrees, heating, expected) => {
  expect(await board.call('should_heat', [degrees, heating])).toBe(expected);
});

test('a room stays near its target', async () => {
  const room = board.attach(new Room());
  board.write('settings.target', 25);
  await board.runUntil(() => room.state.degrees >= 25, { every: '100ms', timeout: '20s' });
  for (let second = 0; second < 30; second++) {
    await board.runFor('1s');
    expect(Math.abs(room.state.degrees - 25)).toBeLessThanOrEqual(2);
  }
});

test('without a sensor, the heater stays off', async () => {
  await board.uart.waitFor('no sensor');
  await expect(board.runTo('set_heater', { timeout: '1s' })).rejects.toThrow('Timed out');
});

import { debug } from '../support/gdb.js';
import { callsFirmware } from '../support/rom.js';

const CALLERS = /in iap \([^]*erase_sector_7 \(\)[^]*in scenario_interrupted \(\)[^]*in main \(\)/;

test('GDB finds the callers of IAP, from inside the ROM and from an interrupt on top of it', async () => {
  const { gdb } = await debug(callsFirmware.scenario('interrupted').elf, ['--speed', 'max']);
  await gdb.run('tbreak SysTick_Handler', 'continue');
  const interrupted = await gdb.run('backtrace');
  expect(interrupted).toMatch(/<signal handler called>\n#2 +0x1fff\w{4} in \?\? \(\)/);
  expect(interrupted).toMatch(CALLERS);
  await gdb.run('monitor stop-in 10ms', 'continue');
  const waiting = await gdb.run('backtrace');
  expect(waiting).toMatch(/^#0 +0x1fff\w{4} in \?\? \(\)/);
  expect(waiting).toMatch(CALLERS);
  expect(await gdb.run('up 2', 'finish')).toContain('Value returned is $1 = 0');
});

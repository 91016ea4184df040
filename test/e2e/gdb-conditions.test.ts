import { compile } from '../support/firmware.js';
import { placeOf } from '../support/debuggee.js';
import { debug, type Gdb } from '../support/gdb.js';
import { connectRsp, REGISTER } from '../support/rsp-client.js';
import { startServer } from '../support/server.js';

const firmware = compile('conditions.c', { optimize: 0 });
const rounds = (count: number) => firmware.scenario('rounds', count).elf;
const at = (symbol: string) => firmware.symbol(symbol).toString(16);
const place = (marker: string) => placeOf(marker, 'conditions.c');
const timeIn = async (gdb: Gdb) =>
  (await gdb.monitor('time')).match(/^(cycles|instructions): \d+/gm)?.slice(0, 2);

/** The values of `i` at which the condition stops the chip. */
async function stopsOf(gdb: Gdb, condition: string) {
  await gdb.run('delete', 'monitor reset', 'maintenance flush register-cache', 'break done');
  await gdb.run(`break visit if ${condition}`);
  const stops = [];
  for (let match; (match = /visit \(i=(\d+)/.exec(await gdb.run('continue')));) stops.push(Number(match[1]));
  return stops;
}

test('conditions stop where they do when GDB evaluates them, and only there does GDB hear of it', async () => {
  const { server, gdb } = await debug(rounds(10), ['--log-level', 'debug']);
  for (const condition of [
    'i % 5 == 3 && s->small < -4 || i * i == 36',
    's->wide / 7 == -27 * 0x123456789ll / 7 || s->wide >> 33 == -13',
    's->flags == 2 ? s->delta > 0 : (s->medium ^ 0xffff) == 0xffff - 5000',
    's->name[1] == 119 && !(~i & 4) && (unsigned) -i > 5u && $r0 == i',
    '(*(unsigned *) 0xE000E014 << 2) + i == 4 * 96 + 9',
  ]) {
    await gdb.run('set breakpoint condition-evaluation host');
    const expected = await stopsOf(gdb, condition);
    expect(expected.length).toBeGreaterThan(0);
    await gdb.run('set breakpoint condition-evaluation target');
    const start = server.stderr.text.length;
    expect(await stopsOf(gdb, condition)).toEqual(expected);
    await gdb.run('monitor halt');
    await server.stderr.waitFor(/qRcmd,68616c74/, start);
    expect(server.stderr.text.slice(start).match(/<- T05hwbreak/g)).toHaveLength(expected.length + 1);
  }
});

test('false conditions and dprintf change nothing in chip time, and no line is lost', async () => {
  const count = 2000;
  const plain = (await debug(rounds(count), ['--speed', 'max'])).gdb;
  await plain.run('break done', 'continue');
  const { gdb } = await debug(rounds(count), ['--speed', 'max']);
  await gdb.run('break done', 'break SysTick_Handler if ticks == -1', 'set dprintf-style agent');
  await gdb.run(`dprintf ${place('visit')},"%d %s\\t%lld|%40c\\n", i, s->name, s->wide, 120`);
  const lines = (await gdb.run('continue')).match(/^\d+ .*x$/gm);
  const line = (i: number) =>
    `${i} ${['zero', 'one', 'two'][i % 3]}\t${(i - 30) * 0x123456789}|${'x'.padStart(40)}`;
  expect(lines).toEqual(Array.from({ length: count }, (_, i) => line(i)));
  expect(await timeIn(gdb)).toEqual(await timeIn(plain));
  expect(await gdb.value('ticks')).toBe(await plain.value('ticks'));
});

test.each([
  ['a false condition', (where: string) => `break ${where} if i == 30`, []],
  ['a dprintf', (where: string) => `dprintf ${where},"<%d>\\n", i`, ['<0>', '<0>', '<1>']],
])('next, step and finish end where they should although %s is there', async (_, command, printed) => {
  const { gdb } = await debug(rounds(40));
  await gdb.run('set dprintf-style agent', 'break done', `tbreak ${place('call')}`, 'continue');
  await gdb.run(command(place('after')), command('visit'));
  let output = await gdb.run('next');
  expect([output, await gdb.value('i')]).toEqual([expect.stringContaining('[after]'), 0]);
  output += await gdb.run(`tbreak ${place('call')}`, 'continue', 'step');
  expect(output).toMatch(/visit \(i=1,.*\[visit\] \*\/\n$/s);
  expect(output.match(/^<\d+>$/gm) ?? []).toEqual(printed);
  expect([await gdb.run('finish'), await gdb.value('i')]).toEqual([expect.stringContaining('[after]'), 1]);
});

test('advance and until work from the reset handler, from an interrupt, and on to a false condition', async () => {
  const { gdb } = await debug(rounds(40));
  expect(await gdb.run('advance main')).toMatch(/^main \(\)/m);
  expect(await gdb.run('tbreak SysTick_Handler', 'continue', 'advance visit')).toMatch(/^visit \(i=/m);
  await gdb.run('break done', `break ${place('after')} if i == 30`);
  await gdb.run(`advance ${place('after')}`);
  const first = await gdb.value('i');
  expect(await gdb.run(`until ${place('after')}`)).toContain('[after]');
  expect([first < 3, await gdb.value('i')]).toEqual([true, first + 1]);
});

test('a dprintf prints again after a snapshot is loaded', async () => {
  const { gdb } = await debug(rounds(1));
  await gdb.run('set dprintf-style agent', 'break done', `dprintf ${place('after')},"<%d>\\n", i`);
  await gdb.run('monitor snapshot save a', 'continue');
  await gdb.monitor('snapshot load a');
  expect(await gdb.run('continue')).toMatch(/^<0>$/m);
});

test('going backwards honours conditions, and a dprintf does not print twice', async () => {
  const { gdb } = await debug(rounds(9));
  await gdb.run('set dprintf-style agent', 'break done', `dprintf ${place('after')},"<%d>\\n", i`);
  expect((await gdb.run('continue')).match(/^<\d>$/gm)).toHaveLength(9);
  let output = await gdb.run('break visit if i == 3', 'break *visit if $r0 == 99', 'reverse-continue');
  expect(output).toContain('visit (i=3');
  output += await gdb.run('reverse-finish');
  expect([output, await gdb.value('i')]).toEqual([expect.stringMatching(/\[call\] \*\/\n$/), 3]);
  output += await gdb.run('delete 3 4', 'continue');
  expect(output).toContain('Breakpoint 1, done');
  expect(output).not.toMatch(/^<\d>$/m);
});

test('a false condition at a return address costs one round trip, and leaves stop-in in force', async () => {
  const { server, gdb } = await debug(rounds(1e6), ['--log-level', 'debug']);
  await gdb.run('tbreak visit', 'continue', `break ${place('after')} if i < 0`, 'monitor stop-in 20ms');
  expect(await gdb.run('continue')).toContain('SIGTRAP');
  expect(await gdb.value('total')).toBeGreaterThan(1000);
  expect(server.stderr.text.match(/<- T05hwbreak/g)).toHaveLength(2);
});

test('a condition that cannot be worked out stops, and GDB says why; Ctrl-C gets through a false one', async () => {
  const { gdb } = await debug(rounds(1e9));
  expect(await gdb.run('break visit if 5 / (i - 3) == 99', 'continue')).toMatch(/Division by zero.*i=3/s);
  expect(await gdb.run('condition 1 i == 5 && *(int *) 0x30000000', 'continue')).toMatch(
    /Cannot access.*i=5/s,
  );
  await gdb.run(
    'condition 1 i < 0',
    'set dprintf-style agent',
    `dprintf ${place('call')},"going\\n"`,
    'condition 2 i == 9',
  );
  const stopped = gdb.run('continue');
  await gdb.stdout.waitFor(/^going$/m);
  gdb.interrupt();
  expect(await stopped).toContain('SIGINT');
});

describe('with a bare client', () => {
  const [FALSE, TRUE] = ['X3,220027', 'X3,220127'];

  test('any condition may hold, a new Z replaces them, and another client keeps its own', async () => {
    const server = await startServer([rounds(5)]);
    const client = await connectRsp(server);
    const stopsAt = async () => (await client.resume(), (await client.register(REGISTER.pc)).toString(16));
    await client.ask(`Z0,${at('done')},2`);
    for (const conditions of [FALSE + TRUE, `${FALSE};${TRUE}`]) {
      expect(await client.ask(`Z0,${at('visit')},2;${conditions}`)).toBe('OK');
      expect(await stopsAt()).toBe(at('visit'));
    }
    await client.ask(`Z0,${at('visit')},2;${FALSE}`);
    const other = await connectRsp(server);
    await other.ask(`Z1,${at('visit')},2`);
    expect(await stopsAt()).toBe(at('visit'));
    await other.drop();
    expect(await stopsAt()).toBe(at('done'));
  });

  test.each([`;${FALSE}`, ''])(
    'passing the breakpoint "%s" does not hide a watchpoint there',
    async (condition) => {
      const client = await connectRsp(await startServer([firmware.scenario('store').elf]));
      await client.ask(`Z0,${at('at_store')},2${condition}`);
      if (condition === '') await client.resume();
      await client.ask(`Z0,${at('scenario_store')},2`);
      if (condition !== '') await client.resume();
      await client.ask(`Z2,${at('stored')},4`);
      expect(await client.resume()).toMatch(/^T05watch/);
    },
  );

  test('bad bytecode is refused with the reason, and the breakpoint stays as it was', async () => {
    const server = await startServer([rounds(5)]);
    const client = await connectRsp(server);
    await client.ask(`Z0,${at('visit')},2;${TRUE}`);
    for (const bad of ['X3,210000', 'X2,0227', 'X4,2200', 'X1,zz', 'Y', 'X0,', 'cmds:1,X3,210000', 'cmds:']) {
      expect(await client.ask(`Z0,${at('visit')},2;${bad}`)).toBe('E01');
    }
    expect(await client.ask(`Z1,${at('visit')},2;X3,210000`)).toMatch(/^E\..*jumps backwards/);
    expect(await client.ask(`Z2,${at('total')},4;${TRUE}`)).toBe('E01');
    await client.resume();
    expect(client.console).toContain('jumps backwards');
    expect(await client.register(REGISTER.pc)).toBe(firmware.symbol('visit'));
  });
});

import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CRP_WORDS } from '../support/debuggee.js';
import { afterLoading, markedLine } from '../support/explain.js';
import { compile } from '../support/firmware.js';
import { connectGdb, debug } from '../support/gdb.js';
import { HAZARD_CASES, hazardImage } from '../support/hazard-cases.js';
import { scratchFolder } from '../support/scratch.js';
import { Server, startServer } from '../support/server.js';

const faults = compile('explain/faults.c');
const faultAt = (marker) => markedLine('faults.c', marker);
const hazardAt = (marker) => markedLine('hazards.c', marker);
const kindsIn = (text) => [...text.matchAll(/^Warning: Hazard ([\w-]+)/gm)].map(([, kind]) => kind);
const session = async (...options) => connectGdb(await startServer(['--speed', 'max', ...options]));

async function run(firmware, ...options) {
  const path = join(scratchFolder(), 'report.json');
  const program = new Server(['run', firmware, '--report', path, '--for', '1s', ...options]);
  const code = await program.exited;
  return { code, stderr: program.stderr.text, report: JSON.parse(readFileSync(path, 'utf8')) };
}

describe('faults', () => {
  test("are explained in GDB's console, and again by monitor fault", async () => {
    const gdb = await session();
    for (const [firmware, words, marker] of [
      [faults.scenario('unaligned'), /an unaligned load.*\n {2}Instruction: ldr/, 'parse-call'],
      [faults.scenario('call', 0), /a call through a null pointer/, 'notify-call'],
      [faults.scenario('call', faults.symbol('parse')), /an even address/, 'pointer-call'],
      [faults.scenario('call', 0x7001), /erased flash/, 'pointer-call'],
      [faults.scenario('cortex_m3'), /Cortex-M3/, 'udiv'],
      [faults.scenario('exception_return'), /an exception return/, 'exception-return'],
      [faults.scenario('unhandled'), /Unhandled interrupt .* IRQ 21 \(UART\)/, 'interrupted'],
      [faults.scenario('starved'), /Watchdog reset .* not fed in time/, 'hang'],
    ]) {
      const atStop = await afterLoading(gdb, firmware, 'monitor stop-in 10ms', 'continue');
      for (const text of [atStop, await gdb.run('monitor fault')]) {
        expect(text).toMatch(words);
        expect(text).toContain(faultAt(marker));
      }
    }
  });

  test('in code that GDB loaded have addresses, and names once the ELF file is given', async () => {
    const folder = scratchFolder();
    const elf = join(folder, 'my app.elf');
    copyFileSync(faults.scenario('call', 0).elf, elf);
    const gdb = await connectGdb(await startServer([], folder), elf);
    const bare = await gdb.run('load', 'continue');
    const [, hint] = /null pointer[^]*"(info line \*\w+)"/.exec(bare);
    expect(await gdb.run(hint)).toContain(`Line ${faultAt('pointer-call').split(':')[1]} of`);
    expect(await gdb.run(`monitor symbols ${faults.elf}`)).toContain('to which files are confined');
    expect(await gdb.run('monitor symbols my app.elf', 'monitor fault')).toContain(faultAt('notify-call'));

    copyFileSync(faults.scenario('cortex_m3').elf, elf);
    expect(await gdb.run('load', 'monitor fault')).toContain('no fault');
    expect(await gdb.run('continue')).toContain(faultAt('udiv'));
    copyFileSync(faults.elf, join(folder, 'other.elf'));
    expect(await gdb.run('monitor symbols other.elf')).toContain('not the program in flash');
    expect(await gdb.run('monitor fault')).toContain(faultAt('udiv'));
  });

  test('are gone in the past, and come back with the present', async () => {
    const { gdb } = await debug(faults.scenario('call', 0).elf);
    await gdb.run('continue', 'break notify');
    expect(await gdb.run('reverse-continue', 'monitor fault')).toMatch(/notify \(\)[^]*no fault/);
    expect(await gdb.run('continue')).toMatch(/null pointer[^]*SIGSEGV/);
  });

  test('take names from --symbols, even if that file is built after the server starts', async () => {
    const elf = join(scratchFolder(), 'app.elf');
    const server = await startServer(['--symbols', elf]);
    expect(server.stderr.text).toContain('There is no file');
    copyFileSync(faults.scenario('call', 0).elf, elf);
    const gdb = await connectGdb(server, elf);
    expect(await gdb.run('load', 'continue')).toContain(faultAt('notify-call'));
  });

  test("are in run's message and report, where --symbols serves a HEX file", async () => {
    const firmware = faults.scenario('call', 0);
    const { code, stderr, report } = await run(firmware.hex(), '--symbols', firmware.elf);
    expect([code, stderr]).toEqual([126, expect.stringContaining(faultAt('pointer-call'))]);
    expect(report.fault).toMatchObject({
      pc: 0,
      function: 'notify',
      instruction: expect.stringMatching(/^blx/),
    });
  });
});

describe('hazards', () => {
  test("are told in GDB's console, and their twins are not", async () => {
    const gdb = await session('--hazards', 'warn:uninitialized-read');
    const image = hazardImage();
    const cases = new Map(HAZARD_CASES.map((row) => [row[0], row]));
    for (const [kind, name, marker] of cases.values()) {
      const mistaken = await afterLoading(gdb, image.scenario(name, 1), 'monitor reset power', 'continue');
      expect(kindsIn(mistaken)).toEqual([kind]);
      expect(await gdb.run('monitor hazards')).toContain(hazardAt(marker));
      const twin = await afterLoading(
        gdb,
        image.scenario(name, 0),
        'monitor reset power',
        'continue',
        'monitor hazards',
      );
      expect(twin).toMatch(/exited with code 0[^]*No hazards/);
    }
  });

  test('iap-ram is told of a stack or a variable in the top 32 bytes', async () => {
    const gdb = await session();
    const linked = (ramOrigin, ramBytes) =>
      compile('explain/hazards.c', { ramOrigin, ramBytes }).scenario('iap', 0);
    // The stack starts 32 bytes below the end that the linker is given.
    expect(await afterLoading(gdb, linked(0x10000000, 0x2020), 'continue')).toMatch(
      /^Warning: Hazard iap-ram .* hold the stack/m,
    );
    const above = compile('explain/hazards.c', {
      flags: ['-Wl,--section-start=.noinit=0x10000A20,--defsym=__stack_top=0x10000A00'],
    });
    expect(await afterLoading(gdb, above.scenario('iap', 0), 'continue')).toMatch(
      /^Warning: Hazard iap-ram .*\(samples\)/m,
    );
    expect(kindsIn(await afterLoading(gdb, hazardImage().scenario('iap', 0), 'continue'))).toEqual([]);
  });

  test('crp-locked is told as CRP3 is loaded, unless the image can replace itself', async () => {
    const gdb = await session('--ignore-crp');
    const load = async (source, level) => {
      const { elf } = compile(source, { defines: { CRP_WORD: CRP_WORDS[level] } });
      return kindsIn(await gdb.run(`file ${elf}`, 'load', 'monitor halt'));
    };
    expect(await load('explain/faults.c', 3)).toEqual(['crp-locked']);
    expect(await load('explain/faults.c', 2)).toEqual([]);
    expect(await load('explain/hazards.c', 3)).toEqual([]);
  });

  test('that are set to stop end a continue and a next', async () => {
    const { gdb } = await debug(hazardImage().scenario('gated', 1).elf, ['--hazards', 'stop']);
    expect(await gdb.run('continue')).toMatch(/Hazard clock-gated[^]*SIGTRAP[^]*scenario_gated/);
    await gdb.monitor('reset');
    await gdb.run('monitor hazards stop', 'break run_scenario', 'continue');
    expect(await gdb.run('next 9')).toMatch(/Hazard clock-gated[^]*received signal[^]*scenario_gated/);
  });

  test('are in the report, and end a run with 126 only under --hazards stop', async () => {
    const { elf } = hazardImage().scenario('constant', 1);
    const [warned, stopped, off] = await Promise.all(
      ['warn', 'stop', 'off'].map((mode) => run(elf, '--hazards', mode)),
    );
    const hazards = [{ kind: 'flash-store', pc: expect.any(Number), function: 'scenario_constant' }];
    expect(warned).toMatchObject({ code: 0, report: { hazards, fault: null } });
    expect(stopped).toMatchObject({ code: 126, report: { hazards, reason: 'hazard' } });
    expect(stopped.stderr).toContain(hazardAt('constant'));
    expect(off).toMatchObject({ code: 0, report: { hazards: [] } });
    const locked = compile('explain/faults.c', { defines: { CRP_WORD: CRP_WORDS[3] } }).scenario('handled');
    expect(await run(locked.elf, '--hazards', 'stop')).toMatchObject({
      code: 126,
      report: { hazards: [{ kind: 'crp-locked', pc: 0x2fc }] },
    });
  });
});

import { spawnSync } from 'node:child_process';
import { compile } from '../../support/firmware.js';
import { describeEachEngine, Rig } from '../../support/rig.js';
import { CLI } from '../../support/server.js';

// A CRP word, which protects nothing, moves the code above the 512 bytes that can be remapped.
const image = compile('cpu/hot.c', { optimize: 2, defines: { CRP_WORD: 0 } });
const WAITS = [
  'polling_ticks',
  'polling_flag',
  'polling_timer',
  'polling_through_a_call',
  'polling_systick_count',
  'counting',
];

describe.each(['auto', 'eager'])('the %s engine, in a loop', (fastEngine) => {
  const scenarios = [
    ...WAITS.map((name) => [name, 0]),
    ['summing_the_timer', 1],
    ['summing_the_timer', 5],
    ['timing_out', 0],
    ['banging_bits', 0],
    ['switching', 0],
    ['storing_to_code_between_ticks', 0],
  ];

  test.each(scenarios)('leaves the same state as the interpreter: %s %d', (name, argument) => {
    const [expected, actual] = ['interpreter', fastEngine].map((engine) => {
      const rig = new Rig(image.scenario(name, argument), { engine }).at(
        '3ms pin PIO0_1 low',
        '9ms pin PIO0_1 high',
      );
      const seen = [];
      rig.chip.pins.named('PIO0_7').watch((level) => seen.push([level, rig.now]));
      for (const time of ['7cycles', '4.3ms', '1001cycles', '11ms', '3cycles', '5.05ms']) {
        rig.runFor(time);
        seen.push(JSON.stringify(rig.board.states.save()));
      }
      return seen;
    });
    expect(actual).toEqual(expected);
  });

  test.each(WAITS)('is exact when a translation ends the run, as it does for Ctrl-C: %s', (name) => {
    const [reference, fast] = ['interpreter', fastEngine].map(
      (engine) => new Rig(image.scenario(name), { engine }),
    );
    const registersOf = ({ chip }) => [...chip.memory.words.subarray(0, 16)];
    fast.chip.core.translated.on(() => fast.chip.endRun());
    while (fast.now < 5e6) {
      fast.chip.run(5e6);
      while (reference.chip.core.cycles < fast.chip.core.cycles)
        reference.chip.run(Infinity, fast.chip.core.cycles);
      expect(registersOf(fast)).toEqual(registersOf(reference));
    }
  });
});

describe('the default engine, in a loop', () => {
  test.each(WAITS)('keeps time: %s', (name) => {
    const rig = new Rig(image.scenario(name));
    rig.runFor('20.5s');
    expect(rig.word(image.symbol('rounds'))).toBe(20);
  });

  test('counts every instruction of a day spent in one', () => {
    const rig = new Rig(image.scenario('polling_timer'));
    rig.target.writeRegister('pc', 0x10001000);
    rig.target.writeMemory(0x10001000, Uint8Array.of(0xfe, 0xe7));
    const { core } = rig.chip;
    const [cycles, instructions] = [core.cycles, core.instructions];
    rig.target.resume({ kind: 'continue' });
    rig.target.run.runUntil(86_400e9);
    // B takes 3 cycles (UM10398 28.7).
    expect([core.cycles - cycles, core.instructions - instructions]).toEqual([86_400 * 12e6, 86_400 * 4e6]);
  });
});

describeEachEngine('hot code', (start, engine) => {
  test.each(['rewriting_ram', 'rewriting_flash'])('runs as it is now, after %s', (name) => {
    const rig = start(image.scenario(name));
    rig.runToExit();
    expect(rig.reportLists.sum).toEqual([1000, 2000, 3000]);
  });

  test('may be patched again and again, and the rest of it stays translated', () => {
    const rig = start(image.scenario('patching_ram'));
    rig.runToExit();
    const results = Array.from({ length: 200 }, (_, round) => round + (round & 4 ? 0 : round << 8));
    expect(rig.reportLists.sum).toEqual(results.map((result) => 1000 * result));
    const { memory } = rig.chip;
    expect(memory.isGuarded(memory.offsetOf(image.symbol('page') + 6), 2)).toBe(engine !== 'interpreter');
  });

  test('may be a loop that sets no flag, and never ends', () => {
    const rig = start(image.scenario('polling_timer'));
    // REV r1, r1; B to the REV
    rig.target.writeMemory(0x10001000, Uint8Array.of(0x09, 0xba, 0xfd, 0xe7));
    rig.target.writeRegister('pc', 0x10001000);
    expect(rig.runFor('1ms').reason).toBe('time');
  });

  test('reads what a remap shows', () => {
    const rig = start(image.scenario('remapping', 0x10));
    rig.runToExit();
    expect(rig.reportLists.sum).toEqual([0, 7000, 0, 7000]);
  });

  test('faults on the very access that leaves the RAM', () => {
    const rig = start(image.scenario('running_off_the_ram'));
    expect(rig.runFor('1s').reason).toBe('hardfault');
    expect(rig.chip.core.lastFault).toMatchObject({ cause: 'bus-error-load', address: 0x10002000 });
  });

  test('stops at a watchpoint on the last word of the flash', () => {
    const rig = start(image.scenario('summing_the_flash'));
    const address = rig.chip.part.flashBytes - 4;
    rig.runFor('2ms');
    rig.target.addBreakpoint(rig, { kind: 'read', address, length: 4 });
    expect(rig.runFor('20ms')).toEqual({ reason: 'watchpoint', kind: 'read', address });
  });

  test('stops at a breakpoint, and at a watchpoint, that are set while it waits', () => {
    const rig = start(image.scenario('polling_through_a_call'));
    rig.runFor('10ms');
    const breakpoint = { kind: 'hardware', address: image.symbol('microseconds') };
    rig.target.addBreakpoint(rig, breakpoint);
    expect(rig.runFor('10us').reason).toBe('breakpoint');
    rig.target.removeBreakpoint(rig, breakpoint);
    rig.target.addBreakpoint(rig, { kind: 'read', address: 0x40014008, length: 4 });
    expect(rig.runFor('10us')).toEqual({ reason: 'watchpoint', kind: 'read', address: 0x40014008 });
  });
});

test('without WebAssembly the interpreter takes over, and says so once', () => {
  const args = ['--no-expose-wasm', CLI, 'run', image.scenario('rewriting_ram').elf];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  expect([status, stdout]).toEqual([0, 'sum=1000\nsum=2000\nsum=3000\n']);
  expect(stderr.match(/WebAssembly cannot be compiled .* interpreter/g)).toHaveLength(1);
});

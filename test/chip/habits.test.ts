// What firmware for real boards does, though the manual says not to.
import { compile, crossTool } from '../support/firmware.js';
import { describeEachEngine, Rig } from '../support/rig.js';

const firmware = compile('chip/habits.c', { ramOrigin: 0x1000_0200, ramBytes: 0x1d00 });

describeEachEngine('habits', (start) => {
  test.each([
    ['writing to a timer without its clock', 'gated_timer', { TCR: 0 }],
    ['writing VTOR, which this core lacks', 'vtor', { VTOR: 0, exception: 14 }],
    ['writing priorities by the byte', 'priority_bytes', { IPR5: 0x8000, SHPR3: 0xc000_0000 }],
    ['programming a page twice', 'program_twice', { status: 0, word: 0xffff_0000 }],
    ["loading the stack pointer from the ROM's first word", 'stack_from_rom', { pushed: 1 }],
    ['moving the vectors to RAM', 'vectors_in_ram', { from_ram_table: 14 }],
    ['returning from a handler with an even EXC_RETURN', 'even_exception_return', { exception: 0 }],
  ])('%s', (_, scenario, reports) => {
    expect(start(firmware.scenario(scenario)).runToExit()).toEqual(reports);
  });

  test.each([
    ['LPC1114/301', { can: 0, power: 0 }],
    ['LPC1114/302', { can: 0, power: 1 }],
    ['LPC11C24', { can: 1, power: 0 }],
  ])("telling from the ROM's table which drivers an %s has", (part, drivers) => {
    expect(start(firmware.scenario('look_for_drivers'), { part }).runToExit()).toEqual(drivers);
  });

  test('byte and halfword access to the UART and GPIO', () => {
    const rig = start(firmware.scenario('narrow_access'));
    expect([rig.runToExit(), rig.printed.uart]).toEqual([{ DATA: 0x534, high_byte: 5 }, '!']);
  });

  test.each([
    ['as it is', 12e6, 0x23, 48e6],
    ['above 50 MHz', 12e6, 0x25, 72e6],
    ['with its oscillator out of range', 12e6, 0x03, 48e6],
    ['on another crystal', 14_745_600, 0x22, 44_236_800],
  ])('selecting the PLL by a lone 1 before it has locked, %s', (_, crystalHz, control, hz) => {
    const rig = start(firmware.scenario('hasty_pll', control), { crystalHz });
    expect([rig.runToExit(), rig.chip.syscon.clocks.system.hz]).toEqual([{ early: 0 }, hz]);
  });
});

test('an image with its stack in the RAM of a larger part loads with a warning that names one', () => {
  const warnings = (part: string) =>
    new Rig(firmware, { part }).notices.filter((text) => text.includes('stack'));
  expect(warnings('LPC1114/302')).toEqual([]);
  expect(warnings('LPC1114FN28')).toEqual([
    expect.stringMatching(
      /starts at 0x10001[EF].., but the RAM of LPC1114FN28\/102 ends at 0x10001000.*--part LPC1114/,
    ),
  ]);
});

describe('an image as real tools leave it', () => {
  const image = compile('chip/habits.c', {
    defines: { CRP_WORD: '0x12345679', VECTOR_CHECKSUM: 0 },
    flags: ['-Wl,--entry=Default_Handler'],
  }).scenario('program_twice');

  test('runs unprotected from its vector table, despite a word at 0x2FC, a wrong checksum and another entry', () => {
    const rig = new Rig(image);
    expect(rig.runToExit().status).toBe(0);
    expect([rig.word(0x2fc), rig.command('status')]).toEqual([
      0x12345679,
      expect.stringMatching(/CRP in force: none/),
    ]);
  });

  test('has no zeros put in flash for a segment that is longer in memory than in the file', () => {
    const headers = crossTool('readelf', ['-lW', image.elf]).matchAll(/LOAD +\S+ \S+ (\S+) (\S+) (\S+)/g);
    const segments = [...headers].map((match) => match.slice(1).map(Number));
    const [address, fileBytes] = segments.find(([at, inFile, inMemory]) => at < 0x8000 && inMemory > inFile);
    expect(new Rig(image).chip.flash.bytes[address + fileBytes]).toBe(0xff);
  });
});

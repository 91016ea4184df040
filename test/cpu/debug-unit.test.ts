// The debug unit's registers, as a debugger that programs them by hand sees them (ARMv6-M C1.6 to C1.8).
import { describeEachEngine, type Rig } from '../support/rig.js';
import { withHandlers } from './support.js';

const firmware = withHandlers('cpu/system.c');
const [DFSR, DHCSR, DCRSR, DCRDR, DEMCR] = [0xe000ed30, 0xe000edf0, 0xe000edf4, 0xe000edf8, 0xe000edfc];
const [BP_CTRL, BP_COMP0] = [0xe0002000, 0xe0002008];
const [DWT_CTRL, DWT_PCSR, DWT_COMP0, DWT_MASK0, DWT_FUNCTION0] = [0, 0x1c, 0x20, 0x24, 0x28].map(
  (offset) => 0xe0001000 + offset,
);
const DWT_ENABLE = 1 << 24;

const write = (rig: Rig, address: number, value: number) => rig.command(`mww ${address} ${value >>> 0}`);
const runToStop = (rig: Rig) => [rig.runFor('1ms').reason, rig.target.readRegister('pc')];

describeEachEngine('the debug unit', (start) => {
  function inBusyLoop() {
    const rig = start(firmware.scenario('busy'));
    rig.runFor('20ms');
    return rig;
  }

  test('the ROM table leads to units with 4 and 2 comparators', () => {
    const rig = inBusyLoop();
    const entries = [0, 4, 8, 12].map((offset) => rig.word(0xe00ff000 + offset));
    expect(entries).toEqual([0xfff0f003, 0xfff02003, 0xfff03003, 0]);
    expect([rig.word(BP_CTRL), rig.word(DWT_CTRL), rig.word(DWT_PCSR)]).toEqual([
      0x40, 0x20000000, 0xffffffff,
    ]);
  });

  test('a breakpoint comparator halts before the halfwords that it names, once BP_CTRL has had its key', () => {
    const rig = inBusyLoop();
    const [lower, upper] = [firmware.symbol('lower'), firmware.symbol('upper')];
    write(rig, BP_COMP0, (2 << 30) | lower | 1);
    write(rig, BP_CTRL, 1);
    expect(runToStop(rig)[0]).toBe('time');
    write(rig, BP_CTRL, 3);
    expect([runToStop(rig), rig.word(DFSR) & 2]).toEqual([['breakpoint', upper], 2]);
    write(rig, BP_COMP0, (3 << 30) | lower | 1);
    expect([runToStop(rig)[1], runToStop(rig)[1]]).toEqual([lower, upper]);
    write(rig, DFSR, 2);
    write(rig, BP_COMP0, 0);
    expect([runToStop(rig)[0], rig.word(DFSR) & 2]).toEqual(['time', 0]);
  });

  test.each([
    ['a read of the word', 5, 4, 2, 'load'],
    ['a write over one byte', 6, 11, 0, 'store'],
    ['a write within 16 bytes', 6, 0, 4, 'store'],
    ['no read of what is only written', 5, 8, 2, undefined],
    ['no access next door', 7, 12, 2, undefined],
  ])('a watchpoint comparator sees %s', (_, action, offset, mask, label) => {
    const rig = inBusyLoop();
    write(rig, DWT_COMP0, firmware.symbol('watched') + offset);
    write(rig, DWT_MASK0, mask);
    write(rig, DWT_FUNCTION0, action);
    expect(runToStop(rig)[0]).toBe('time');
    write(rig, DEMCR, DWT_ENABLE);
    expect(runToStop(rig)).toEqual(
      label ? ['watchpoint', firmware.symbol(label)] : ['time', expect.anything()],
    );
    expect([rig.word(DWT_FUNCTION0) >> 24, rig.word(DFSR) & 4]).toEqual(label ? [1, 4] : [0, 0]);
  });

  test("the debugger's own breakpoints and watchpoints show in the comparators", () => {
    const rig = inBusyLoop();
    rig.target.addBreakpoint(rig, { kind: 'hardware', address: 0x402 });
    rig.target.addBreakpoint(rig, { kind: 'write', address: 0x10000040, length: 64 });
    const registers = [BP_CTRL, BP_COMP0, DWT_COMP0, DWT_MASK0, DWT_FUNCTION0];
    expect(registers.map((address) => rig.word(address))).toEqual([0x41, 0x80000401, 0x10000040, 6, 6]);
  });

  test('DCRSR and DCRDR move core registers', () => {
    const rig = inBusyLoop();
    write(rig, DCRSR, 15);
    expect(rig.word(DCRDR)).toBe(rig.target.readRegister('pc'));
    write(rig, DCRDR, 0x02000001);
    write(rig, DCRSR, (1 << 16) | 20);
    expect([rig.target.readRegister('control'), rig.target.readRegister('primask')]).toEqual([2, 1]);
  });

  test('BKPT halts on itself, and is a HardFault without C_DEBUGEN', () => {
    const [halting, faulting] = [0, 1].map(() => start(firmware.scenario('bkpt')));
    expect(runToStop(halting)).toEqual(['bkpt', firmware.symbol('at_bkpt')]);
    expect(halting.word(DHCSR) & 0x2000f).toBe(0x20003);
    halting.runToExit();

    faulting.command('reset halt');
    write(faulting, DHCSR, 0xa05f0002);
    expect(runToStop(faulting)[0]).toBe('hardfault');
    expect(faulting.chip.core.lastFault).toMatchObject({ cause: 'bkpt', pc: firmware.symbol('at_bkpt') });
  });
});

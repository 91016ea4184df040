/** What the race check needs to know of the peripherals' registers. */
import type { Register } from '../../../base/register.js';
import type { Chip } from '../../../chip/chip.js';
import { pinsAt } from '../../../chip/peripherals/gpio.js';
import { IRQ_NAMES } from '../../../chip/system/interrupt-lines.js';
import { Exception } from '../../../cpu/core/nvic.js';

type Enables = readonly (readonly [register: string, mask: number, shift: number])[];

/** The bits with which firmware keeps a block from interrupting, packed into one word. */
const ENABLES: readonly (readonly [block: RegExp, Enables])[] = [
  [/^SYSTICK/, [['CSR', 0x3, 0]]],
  [/^UART/, [['IER', 0x307, 0]]],
  [
    /^CT/,
    [
      ['MCR', 0x249, 0],
      ['CCR', 0x24, 12],
      ['TCR', 0x1, 20],
    ],
  ],
  [/^GPIO/, [['IE', 0xfff, 0]]],
  [/^SSP/, [['IMSC', 0xf, 0]]],
  [/^ADC/, [['INTEN', 0x1ff, 0]]],
  [/^C_CAN/, [['CNTL', 0x2, 0]]],
];
const LANES = [0, 0xff, 0xffff, 0, -1];

/** The bits of its word that an access covers. */
export const lanesOf = (address: number, size: number): number => LANES[size] << (8 * (address & 3));

export interface SharedRegister {
  readonly name: string;
  readonly register: Register;
  /** Its own, where several reach it. */
  readonly address: number;
  /** Those that an access at this address reaches, and that keep what is written. */
  readonly bits: number;
  /** The exception that it enables, or none. */
  readonly enables: number;
  peek(): number;
}

export class SharedRegisters {
  private readonly enables = new Map<number, { register: Register; mask: number; shift: number }[]>();
  private readonly known = new Map<number, SharedRegister | undefined>();

  constructor(private readonly chip: Chip) {
    for (const { name, registers } of chip.blocks) {
      const enables = ENABLES.find(([block]) => block.test(name))?.[1] ?? [];
      const parts = enables.flatMap(([wanted, mask, shift]) =>
        registers
          .filter((register) => register.name === wanted)
          .map((register) => ({ register, mask, shift })),
      );
      const exception = name === 'SYSTICK' ? Exception.SysTick : Exception.Irq0 + IRQ_NAMES.indexOf(name);
      if (parts.length > 0) this.enables.set(exception, parts);
    }
  }

  /** Which of its block's causes can raise that exception now. 0 if the block has no such bits. */
  enabledCauses(exception: number): number {
    let causes = 0;
    for (const { register, mask, shift } of this.enables.get(exception) ?? [])
      causes |= (register.value & mask) << shift;
    return causes;
  }

  /** Undefined unless a read there gives what a write has left, which rules out FIFOs and bits that a 1 sets or clears. */
  at(word: number): SharedRegister | undefined {
    if (this.known.has(word)) return this.known.get(word);
    const address = word >>> 0;
    const block = this.chip.bus.blockAt(address) ?? this.chip.core.privateBus.blockAt(address);
    const offset = address - (block?.base ?? 0);
    const register = block?.find(offset, true);
    let shared: SharedRegister | undefined;
    if (
      block &&
      register &&
      register === block.find(offset, false) &&
      !['DR', 'DAT'].includes(register.name)
    ) {
      const enabled = [...this.enables].find(([, parts]) => parts.some((part) => part.register === register));
      shared = {
        name: `${block.name}.${register.name}`,
        register,
        address: (block.base + register.offset) | 0,
        bits: register.plainMask & (register.layout.windowFrom === undefined ? -1 : pinsAt(offset)),
        enables: enabled?.[0] ?? Exception.None,
        peek: () => register.peek(offset),
      };
    }
    // The UART's divisor latches come and go.
    if (!register?.behaviour.selected) this.known.set(word, shared);
    return shared;
  }
}

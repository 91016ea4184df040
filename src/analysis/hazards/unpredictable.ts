// Accesses to registers that work here, and whose result the manual leaves open (UM10398 2.2, 28.4.1, 28.6).
import { hex, listOf } from '../../base/format.js';
import type { RegisterBlock } from '../../base/register-block.js';
import type { Chip } from '../../chip/chip.js';
import { exceptionName } from '../../chip/system/interrupt-lines.js';
import type { Check } from './check.js';
import { interruptsThatCanCome } from './interrupts.js';

const SIZES = { 1: 'byte', 2: 'halfword', 4: 'word' } as const;
/** Each write to one of these counts, whatever its value. */
const COUNTED_WRITES = ['THR', 'DR', 'FEED'];

function nameAt(blocks: readonly RegisterBlock[], address: number): string {
  for (const block of blocks) {
    const register = block.registers.find(({ offset }) => block.base + offset === address - (address % 4));
    if (register) return `${block.name}.${register.name}`;
  }
  return hex(address);
}

/** An SSP ignores the bits of DR above its frame. */
function isSspFrame(block: RegisterBlock, address: number): boolean {
  return (
    block.name.startsWith('SSP') && address % 4 === 0 && block.find(address - block.base, true)?.name === 'DR'
  );
}

/** The register there, by name, if using it twice differs from using it once. */
function unrepeatableAt({ bus, core }: Chip, address: number, isWrite: boolean): string | undefined {
  const block = bus.blockAt(address) ?? core.sysTick.block;
  const register = address >= block.base ? block.find(address - block.base, isWrite) : undefined;
  if (!register) return undefined;
  const counts = isWrite
    ? COUNTED_WRITES.includes(register.name)
    : register.behaviour.afterRead !== undefined;
  return counts ? `${block.name}.${register.name}` : undefined;
}

export const checkUnpredictable: Check = ({ board: { chip } }, report) => {
  const kind = 'unpredictable-access';
  const { privateBus } = chip.core;
  privateBus.narrowAccess.on(({ address, size, isWrite }) => {
    const explain = () => ({
      description: `a ${SIZES[size]} ${isWrite ? 'write to' : 'read of'} ${nameAt(privateBus.blocks, address)}`,
      advice:
        "The Cortex-M0's own registers take only whole words, unlike those of the Cortex-M3. Read the word, change it and write it back.",
    });
    report({ kind, cause: () => 'a narrow access to the core', explain });
  });
  chip.core.hooks.pendedAndCleared.on((name) => {
    const explain = () => ({
      description: `a write to SCB.ICSR both sets and clears the pending state of ${name}`,
      advice: 'Here it stays pending. Write only the bit that is meant, with = and not |=.',
    });
    report({ kind, explain });
  });
  chip.core.hooks.multipleOnDevice.on(({ address, count, isWrite }) => {
    // An instruction is abandoned only between two of its transfers.
    const names = Array.from({ length: count - 1 }, (_, index) =>
      unrepeatableAt(chip, address + 4 * index, isWrite),
    );
    const name = names.find(Boolean);
    const interrupts = name ? interruptsThatCanCome(chip) : [];
    if (!name || interrupts.length === 0) return;
    const explain = () => ({
      description: `${isWrite ? 'STM writes' : 'LDM reads'} ${name} while ${listOf(interrupts.map(exceptionName))} can come`,
      advice:
        'On silicon an interrupt abandons the instruction, which then repeats the access. Use one volatile access for each register, and copy no structure of them.',
    });
    report({ kind, explain });
  });
  chip.bus.narrowWrite.on(({ address, size }) => {
    const block = chip.bus.blockAt(address);
    if (!block || isSspFrame(block, address)) return;
    const explain = () => ({
      description: `a ${SIZES[size]} write to a part of ${nameAt([block], address)}`,
      advice:
        'Here its other bits stay as they are, but silicon writes a register all at once. Write the whole word.',
    });
    report({ kind, subject: block.name, explain });
  });
};

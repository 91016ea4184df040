// Loads and stores that do nothing: to a block that is switched off, to no register, or to flash.
import { hex } from '../../base/format.js';
import type { RegisterBlock } from '../../base/register-block.js';
import type { Chip } from '../../chip/chip.js';
import { ROM_BASE } from '../../chip/memory-map.js';
import { PIN_FUNCTIONS } from '../../chip/pins/functions.js';
import type { SymbolTable } from '../../firmware/image.js';
import { describeData, variableAt } from '../places.js';
import type { Check, Wording } from './check.js';

interface Access {
  readonly address: number;
  readonly isWrite: boolean;
}

const VTOR = 0xe000ed08;
const DWT = { start: 0xe0001000, end: 0xe0002000 };
/** Portable code clears the NVIC's registers for more interrupts than the chip has. */
const NVIC = { start: 0xe000e100, end: 0xe000e500 };
/** A store below this most likely went through a null pointer, to a member or an element. */
const NEAR_NULL = 0x100;
/** Stores this close to one another are taken for one sweep, as by `memset`. */
const SWEEP_STEP = 64;
const NULL_POINTER = 'a null pointer';

const within = (address: number, { start, end }: typeof DWT) => address >= start && address < end;
const verb = ({ isWrite }: Access) => (isWrite ? 'a write to' : 'a read of');

function explainDead(chip: Chip, block: RegisterBlock, access: Access): Wording {
  const { SYSAHBCLKCTRL, PRESETCTRL } = chip.syscon.block.reg;
  const site = chip.peripherals.mounted.find(({ peripheral }) => peripheral.block === block)?.site;
  const [states, cures]: string[][] = [[], []];
  if (site && !SYSAHBCLKCTRL.is(site.gate)) {
    states.push('has no clock');
    cures.push(`bit ${SYSAHBCLKCTRL.layout.fields[site.gate].shift} (${site.gate}) of SYSAHBCLKCTRL`);
  }
  if (site?.resetLine && !PRESETCTRL.is(site.resetLine)) {
    states.push('is held in reset');
    cures.push(`bit ${PRESETCTRL.layout.fields[site.resetLine].shift} (${site.resetLine}) of PRESETCTRL`);
  }
  const register = block.find(access.address - block.base, access.isWrite);
  const name = register ? `${block.name}.${register.name}` : hex(access.address);
  return {
    description: `${verb(access)} ${name} while ${block.name} ${states.join(' and ')}`,
    advice: `${access.isWrite ? 'The write is lost' : 'The block stands still'}. Set ${cures.join(' and ')} first.`,
  };
}

/** Reading a write-only register, as `|=` does, is harmless. So is setting up a pin that the package lacks. */
function isReserved(block: RegisterBlock, address: number): boolean {
  const offset = (address - block.base) & ~3;
  if (block.registers.some(({ layout }) => layout.offset === offset)) return false;
  return block.name !== 'IOCON' || !Object.values(PIN_FUNCTIONS).some((pin) => pin.offset === offset);
}

function explainReserved({ part }: Chip, block: RegisterBlock, access: Access): Wording {
  const offset = (access.address - block.base) & ~3;
  const elsewhere = Object.values(block.reg).find(({ layout }) => layout.offset === offset);
  const what = elsewhere
    ? `${block.name}.${elsewhere.name}, which the ${part.name} lacks`
    : `which is reserved in ${block.name}`;
  return {
    description: `${verb(access)} ${hex(access.address)}, ${what}`,
    advice:
      'What silicon does there is undefined. Check the address, and that the header file and --part are for this chip.',
  };
}

function explainCoreReserved(access: Access): Wording {
  const lacking = (name: string, advice: string) => ({
    description: `${verb(access)} ${hex(access.address)}, ${name}`,
    advice,
  });
  if (access.address === VTOR) {
    return lacking(
      'VTOR, which the Cortex-M0 lacks',
      'To move the vectors, copy them to the start of RAM and set SYSMEMREMAP to 1.',
    );
  }
  return within(access.address, DWT)
    ? lacking(
        'in the DWT, which firmware cannot reach',
        'The Cortex-M0 has no cycle counter. Use SysTick or a timer.',
      )
    : lacking(
        'where the Cortex-M0 has no register for firmware',
        'Check that the code is not meant for another core.',
      );
}

function explainStore(address: number, isNull: boolean, symbols: SymbolTable): Wording {
  const description = `a store to ${describeData(address, symbols)}, in ${address < ROM_BASE ? 'flash' : 'the boot ROM'}, does nothing`;
  if (!isNull) {
    return {
      description,
      advice: 'Keep what changes in RAM, not in a constant or a string literal. Only IAP can write flash.',
    };
  }
  const advice =
    'It probably went through a null pointer. To change vectors, copy them to RAM and set SYSMEMREMAP to 1.';
  return { description, advice };
}

/** A constant, or else a null pointer to something large, if the address lies among the code and would fit into RAM. */
function causeOfStore(address: number, { part }: Chip, symbols: SymbolTable): string | undefined {
  const variable = variableAt(address, symbols);
  if (variable) return hex(variable.address);
  const isAmongCode = symbols.code().some(({ end }) => address < end && end <= part.flashBytes);
  return address < part.ramBytes && isAmongCode ? NULL_POINTER : undefined;
}

export const checkAccesses: Check = (target, report) => {
  const { chip } = target.board;
  chip.bus.deadAccess.on((access) => {
    // Drivers turn a block off before they give it a clock, and lose nothing by it.
    if (access.value === 0 && chip.bus.peek(access.address & ~3) === 0) return;
    const block = chip.bus.blockAt(access.address);
    if (!block) return;
    const explain = () => explainDead(chip, block, access);
    // The cure is the same for reads and writes.
    const cause = () => explainDead(chip, block, { ...access, isWrite: true }).advice;
    report({ kind: 'clock-gated', subject: block.name, cause, explain });
  });
  for (const block of chip.bus.blocks) {
    block.strayAccess.on((access) => {
      if (!isReserved(block, access.address)) return;
      report({ kind: 'reserved-register', explain: () => explainReserved(chip, block, access) });
    });
  }
  chip.core.privateBus.strayAccess.on((access) => {
    const { address, isWrite, value } = access;
    // Start-up code for any Cortex-M points VTOR at the vectors, which are at 0 anyway.
    if (address === VTOR && value === 0) return;
    // Portable code reads the others to find out what the core has, or whether a debugger is there.
    if (isWrite ? within(address, NVIC) : !within(address, DWT)) return;
    report({ kind: 'reserved-register', explain: () => explainCoreReserved(access) });
  });
  /** The latest store of a sweep that began near 0. */
  let swept = NaN;
  chip.core.hooks.ignoredStore.on((address) => {
    const { symbols } = target;
    const isSwept = address < NEAR_NULL || Math.abs(address - swept) <= SWEEP_STEP;
    swept = isSwept ? address : NaN;
    const cause = () => (isSwept ? NULL_POINTER : causeOfStore(address, chip, symbols));
    report({
      kind: 'flash-store',
      cause,
      explain: () => explainStore(address, cause() === NULL_POINTER, symbols),
    });
  });
};

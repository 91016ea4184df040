/** People type blocks and registers as the manual or NXP's headers spell them, and those differ from ours. */
import { pickBy } from '../base/names.js';
import type { RegisterBlock } from '../base/register-block.js';
import type { Register } from '../base/register.js';
import { REGISTER_NAMES, type RegisterName } from '../debug/target.js';

const BLOCK_SPELLINGS: readonly (readonly [RegExp, string])[] = [
  [/^LPC_/, ''],
  [/^(TMR|TIMER)(16|32)[B_]/, 'CT$2B'],
  [/^SPI(?=\d$)/, 'SSP'],
  [/^(UART|I2C|ADC)0$/, '$1'],
  [/^WWDT$/, 'WDT'],
  [/^CAN$/, 'C_CAN'],
  [/^SYSCTL$/, 'SYSCON'],
];

/** As in U0LSR, TMR32B0TC, WDMOD, SYST_CSR and IOCON_SWDIO_PIO1_3. */
const REGISTER_PREFIX =
  /^(U0|TMR\d\dB\d|GPIO\d|SSP\d|I2C0|AD0|WD|CAN|SYST_|(IOCON_)?((R|RESET|SWCLK|SWDIO)_(?=PIO))?)/;

/** The item with the name as typed or else as respelt. An error names what was typed. */
function pickEither<Item extends { readonly name: string }>(
  what: string,
  typed: string,
  respelt: string,
  items: readonly Item[],
): Item {
  const named = (wanted: string) => items.find(({ name }) => name.toUpperCase() === wanted);
  return named(typed.toUpperCase()) ?? named(respelt) ?? pickBy(what, typed, items, ({ name }) => name);
}

/** SP, LR and PC are also r13 to r15. */
export function findCoreRegister(typed: string): RegisterName | undefined {
  const wanted = typed.toLowerCase();
  return REGISTER_NAMES.find((name, number) => name === wanted || (number < 16 && wanted === `r${number}`));
}

export function pickBlock(typed: string, blocks: readonly RegisterBlock[]): RegisterBlock {
  const respelt = BLOCK_SPELLINGS.reduce((name, [from, to]) => name.replace(from, to), typed.toUpperCase());
  return pickEither('block', typed, respelt, blocks);
}

export function pickRegister(typed: string, { name, registers }: RegisterBlock): Register {
  return pickEither(
    `register of ${name}`,
    typed,
    typed.toUpperCase().replace(REGISTER_PREFIX, ''),
    registers,
  );
}

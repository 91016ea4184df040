/** The registers of other blocks that the ROM's routines use, as firmware would. */
import type { BlockLayout } from '../../base/register-layout.js';
import { BLOCK_SITES, SYSCON_SITE } from '../blocks.js';
import { type ClockGate, SYSCON } from '../system/syscon-registers.js';
import type { RomCall } from './call.js';

/** The address of each register of a block. */
export function addressesOf<Layout extends BlockLayout>(
  base: number,
  layout: Layout,
): Record<keyof Layout, number> {
  const entries = Object.entries(layout).map(([name, { offset }]) => [name, base + offset]);
  return Object.fromEntries(entries) as Record<keyof Layout, number>;
}

export function baseOf(block: string): number {
  const site = BLOCK_SITES.find(({ name }) => name === block);
  if (!site) throw new Error(`no block is named ${block}`);
  return site.base;
}

export const SysconAddress = addressesOf(SYSCON_SITE.base, SYSCON);

/** UM10398 3.5.11. */
const MAIN_CLOCKS = ['irc', 'pllInput', 'watchdogOscillator', 'pllOutput'] as const;

export function selectMainClock(call: RomCall, source: (typeof MAIN_CLOCKS)[number]): void {
  call.store(SysconAddress.MAINCLKSEL, MAIN_CLOCKS.indexOf(source));
  call.store(SysconAddress.MAINCLKUEN, 0);
  call.store(SysconAddress.MAINCLKUEN, 1);
}

export function enableClock(call: RomCall, gate: ClockGate): void {
  const { mask } = SYSCON.SYSAHBCLKCTRL.fields[gate];
  call.store(SysconAddress.SYSAHBCLKCTRL, call.load(SysconAddress.SYSAHBCLKCTRL) | mask);
}

/** Puts the core on the IRC, undivided, as a reset does. */
export function runOnIrc(call: RomCall): void {
  const { IRC_PD, IRCOUT_PD } = SYSCON.PDRUNCFG.fields;
  call.store(SysconAddress.PDRUNCFG, call.load(SysconAddress.PDRUNCFG) & ~(IRC_PD.mask | IRCOUT_PD.mask));
  if (call.load(SysconAddress.MAINCLKSEL) !== 0) selectMainClock(call, 'irc');
  call.store(SysconAddress.SYSAHBCLKDIV, 1);
}

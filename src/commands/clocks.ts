import { table } from '../base/format.js';
import type { Selector } from '../chip/system/clock-tree.js';
import { SYSCON } from '../chip/system/syscon-registers.js';
import type { Command } from './command.js';

const row = (name: string, hz: number, remark = '') => [name, `${Number(hz.toFixed(2))} Hz`, remark];

export const clocks: Command = {
  name: 'clocks',
  usage: '',
  summary: 'The clock tree, in Hz',
  arity: [0, 0],
  run({ target }) {
    const { syscon, peripherals } = target.board.chip;
    const tree = syscon.clocks;
    const { reg } = syscon.block;
    const rates = tree.rates();
    const source = (selector: Selector) =>
      SYSCON[selector].fields.SEL.values?.[tree.selected(selector)] ?? 'nothing';
    const lock = reg.SYSPLLSTAT.is('LOCK') ? 'locked' : 'not locked';
    const blocks = peripherals.mounted.map(({ site: { name, gate, clock: feed }, clock }) => {
      if (!reg.SYSAHBCLKCTRL.is(gate) && !clock.running) return row(name, 0, 'gated');
      if (feed?.power && !tree.isPowered(feed.power)) return row(name, 0, 'powered down');
      if (!feed?.divider) return row(name, clock.hz, 'system clock');
      const from = feed.divider === 'WDTCLKDIV' ? source('WDTCLKSEL') : 'main clock';
      return row(name, clock.hz, `${from}, ${feed.divider} = ${reg[feed.divider].value}`);
    });
    return table([
      row('IRC', rates.irc),
      row('system oscillator', rates.systemOscillator),
      row('watchdog oscillator', rates.watchdogOscillator),
      row('PLL input', rates.pllInput, source('SYSPLLCLKSEL')),
      row('PLL output', rates.pllOutput, `x ${reg.SYSPLLCTRL.get('MSEL') + 1}, ${lock}`),
      row('main clock', rates.main, source('MAINCLKSEL')),
      row('system clock', tree.system.hz, `main clock, SYSAHBCLKDIV = ${reg.SYSAHBCLKDIV.value}`),
      row('CLKOUT', tree.clkoutHz, `${source('CLKOUTCLKSEL')}, CLKOUTCLKDIV = ${reg.CLKOUTCLKDIV.value}`),
      ...blocks,
    ]);
  },
};

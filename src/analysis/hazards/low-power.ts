// The conditions for entering and leaving Sleep, Deep-sleep and Deep power-down (UM10398 3.5.34 to 3.5.36, 3.9, 3.10).
import { hex, listOf } from '../../base/format.js';
import type { Chip } from '../../chip/chip.js';
import { Watchdog } from '../../chip/peripherals/watchdog.js';
import { RELEASED } from '../../chip/pins/output.js';
import { exceptionName, IRQ_NAMES } from '../../chip/system/interrupt-lines.js';
import { RESET_PIN, WAKEUP_PIN } from '../../chip/system/power-control.js';
import type { ClockGate, PowerSwitch } from '../../chip/system/syscon-registers.js';
import { Op } from '../../cpu/core/instructions.js';
import { Exception } from '../../cpu/core/nvic.js';
import { CodeView } from '../unwind/code-view.js';
import type { Check, Wording } from './check.js';
import { SOURCE_NAMES } from './clock-switches.js';
import type { HazardKind } from './kinds.js';

/** UM10398 table 41 */
const SLEEP_CONFIGURATIONS = [0x18b7, 0x18bf, 0x18f7, 0x18ff];
const LOWEST_FREQSEL = 1;
const WFI_BYTES = 2;

type Rule = (chip: Chip) => (Wording & { readonly kind?: HazardKind }) | undefined;

const irqsIn = (mask: number) => [...IRQ_NAMES.keys()].filter((irq) => (mask >>> irq) & 1);
const startPins = (mask: number) =>
  listOf(
    irqsIn(mask).map((irq) => IRQ_NAMES[irq]),
    'and',
  );
const keepsOscillator = ({ syscon }: Chip) => !syscon.block.reg.PDSLEEPCFG.is('WDTOSC_PD');
const runsOnOscillator = ({ syscon }: Chip) => syscon.clocks.sourceIn('MAINCLKSEL') === 'watchdogOscillator';
const isConfigured = ({ syscon }: Chip) => SLEEP_CONFIGURATIONS.includes(syscon.block.reg.PDSLEEPCFG.value);

/** The start logic's inputs that would end this sleep. */
function wakingInputs({ syscon, core }: Chip): number {
  const enabled = irqsIn(syscon.block.reg.STARTERP0.value).map((irq) => 1 << irq);
  return enabled
    .filter((input) => core.nvic.anyMoreUrgent(0, input, core.nvic.activePriority()))
    .reduce((a, b) => a | b, 0);
}

function watchdogRunsOn(chip: Chip): boolean {
  const source = chip.syscon.clocks.sourceIn('WDTCLKSEL');
  const onOscillator = source === 'watchdogOscillator' || (source === 'main' && runsOnOscillator(chip));
  return onOscillator && keepsOscillator(chip);
}

const watchdogResets = ({ peripherals }: Chip) => peripherals.find(Watchdog)?.willReset === true;

const configuration: Rule = (chip) => {
  if (isConfigured(chip)) return undefined;
  const { value } = chip.syscon.block.reg.PDSLEEPCFG;
  return {
    description: `Deep-sleep begins with PDSLEEPCFG = ${hex(value, 4)}, which is not one of its four allowed values`,
    advice:
      'What silicon then does is undefined (UM10398 3.5.34). Write 0x18FF first; or 0x18F7 to keep the brown-out detector, 0x18BF the watchdog oscillator, 0x18B7 both.',
  };
};

const mainClock: Rule = (chip) => {
  const { clocks } = chip.syscon;
  const source = clocks.sourceIn('MAINCLKSEL');
  if (source === 'watchdogOscillator' ? keepsOscillator(chip) : source !== 'pllOutput' && clocks.runsOnIrc)
    return undefined;
  const name = SOURCE_NAMES[source === 'pllInput' ? 'systemOscillator' : (source ?? 'main')];
  return {
    description: `Deep-sleep begins with the main clock on ${name}, which it shuts down`,
    advice:
      'Only the IRC stops without a glitch (UM10398 3.9.3.2). Switch MAINCLKSEL to it first, or to the watchdog oscillator if PDSLEEPCFG keeps that, and switch back after waking.',
  };
};

const oscillatorRate: Rule = (chip) => {
  const setting = chip.syscon.block.reg.WDTOSCCTRL.get('FREQSEL');
  if (!isConfigured(chip) || !keepsOscillator(chip) || setting === LOWEST_FREQSEL) return undefined;
  return {
    description: `the watchdog oscillator stays on in Deep-sleep with WDTOSCCTRL.FREQSEL = ${setting}`,
    advice:
      'It must be at its lowest frequency, FREQSEL = 1 (UM10398 3.9.3.1). If nothing needs it, set bit 6 of PDSLEEPCFG.',
  };
};

/** Only on the watchdog oscillator does a clock reach them. GPIO and IOCON do no work of their own. */
const otherClocks: Rule = (chip) => {
  if (!isConfigured(chip) || !keepsOscillator(chip) || !runsOnOscillator(chip)) return undefined;
  const gates = chip.peripherals.mounted
    .filter(({ site, peripheral }) => !peripheral.block.isDead && /^(UART|SSP.|I2C|ADC|CAN)$/.test(site.gate))
    .map(({ site }) => site.gate);
  if (gates.length === 0) return undefined;
  return {
    description: `Deep-sleep begins on the watchdog oscillator with the clock of ${listOf(gates, 'and')} on`,
    advice:
      'Only a timer or the watchdog may keep its clock (UM10398 3.5.34). Clear the others in SYSAHBCLKCTRL first.',
  };
};

const powerAfterWaking: Rule = (chip) => {
  const { syscon, memory, core } = chip;
  const irc: PowerSwitch[] = ['IRC_PD', 'IRCOUT_PD'];
  const pllInput: PowerSwitch[] = syscon.clocks.selected('SYSPLLCLKSEL') === 0 ? irc : ['SYSOSC_PD'];
  const sources: PowerSwitch[][] = [irc, pllInput, ['WDTOSC_PD'], [...pllInput, 'SYSPLL_PD']];
  const flash: PowerSwitch[] = memory.isFlash(core.readRegister('pc')) ? ['FLASH_PD'] : [];
  const needed = [...sources[syscon.clocks.selected('MAINCLKSEL')], ...flash];
  const off = needed.filter((bit) => syscon.block.reg.PDAWAKECFG.is(bit));
  if (off.length === 0 || wakingInputs(chip) === 0) return undefined;
  return {
    description: `Deep-sleep begins with ${listOf(off, 'and')} set in PDAWAKECFG, so the core cannot run when it ends`,
    advice:
      'The main clock and the flash need their power back (UM10398 3.5.35). Copy PDRUNCFG to PDAWAKECFG first.',
  };
};

/** Sleeping until a reset is legal, so this needs a sign that the firmware expects to be woken. */
const wayToWake: Rule = (chip) => {
  const { syscon, core } = chip;
  if (wakingInputs(chip) !== 0) return undefined;
  const { STARTERP0, BODCTRL, PDSLEEPCFG } = syscon.block.reg;
  if (STARTERP0.value !== 0) {
    const why =
      STARTERP0.value & core.nvic.enabledIrqs
        ? 'is no more urgent than the running handler'
        : 'is not enabled in the NVIC';
    return {
      description: `the start logic on ${startPins(STARTERP0.value)} cannot end this Deep-sleep, because its interrupt ${why}`,
      advice: 'Input n raises IRQ n, which must be able to preempt the code that sleeps (UM10398 3.10.2).',
    };
  }
  if (watchdogResets(chip)) {
    if (watchdogRunsOn(chip)) return undefined;
    return {
      description: 'the watchdog cannot end this Deep-sleep, because its clock stops',
      advice:
        'Select the watchdog oscillator in WDTCLKSEL before setting WDEN, and keep it on in PDSLEEPCFG (UM10398 3.9.3.3).',
    };
  }
  const { CSR } = core.sysTick.block.reg;
  const waiting = irqsIn(core.nvic.enabledIrqs).map((irq) => Exception.Irq0 + irq);
  if (CSR.is('ENABLE') && CSR.is('TICKINT')) waiting.push(Exception.SysTick);
  if (waiting.length === 0 || (BODCTRL.is('BODRSTENA') && !PDSLEEPCFG.is('BOD_PD'))) return undefined;
  return {
    description: `only a reset can end this Deep-sleep, and not ${listOf(waiting.map(exceptionName))}`,
    advice:
      'Enable a pin of the start logic in STARTERP0 and in the NVIC (UM10398 3.9.3.3), or clear SLEEPDEEP. If it is to last until a reset, disable the interrupts.',
  };
};

const watchdogGate: Rule = (chip) => {
  if (!watchdogResets(chip) || !watchdogRunsOn(chip) || chip.syscon.block.reg.SYSAHBCLKCTRL.is('WDT'))
    return undefined;
  return {
    description: 'the watchdog runs in Deep-sleep without its bit in SYSAHBCLKCTRL',
    advice: 'It needs bit 15 to wake the chip (UM10398 3.9.3.3).',
  };
};

const wakingTimer: Rule = (chip) => {
  const { SYSAHBCLKCTRL } = chip.syscon.block.reg;
  const isCounting = (timer: ClockGate) =>
    SYSAHBCLKCTRL.is(timer) && runsOnOscillator(chip) && keepsOscillator(chip);
  const stopped = irqsIn(wakingInputs(chip))
    .map((irq) => chip.pins.named(IRQ_NAMES[irq])?.setup.signal ?? '')
    .filter((signal) => signal.includes('_MAT') && !isCounting(signal.split('_')[0] as ClockGate));
  if (stopped.length === 0) return undefined;
  return {
    description: `${listOf(stopped)} cannot end this Deep-sleep, because the timer has no clock in it`,
    advice:
      'Switch MAINCLKSEL to the watchdog oscillator, keep that on in PDSLEEPCFG, and the timer in SYSAHBCLKCTRL (UM10398 3.10.3).',
  };
};

const clearedInputs: Rule = (chip) => {
  const uncleared = wakingInputs(chip) & chip.syscon.startLogic.neverCleared;
  if (uncleared === 0) return undefined;
  return {
    description: `Deep-sleep begins, and the start logic of ${startPins(uncleared)} has not been cleared since reset`,
    advice: 'Its state is undefined until then (UM10398 3.5.32). Write its bit to STARTRSRP0CLR first.',
  };
};

const poweredIrc: Rule = ({ features, syscon }) => {
  if (!features.has('power-down-needs-irc') || syscon.clocks.rates().irc !== 0) return undefined;
  return {
    description: 'Deep power-down begins with the IRC off, and this series needs the IRC for it',
    advice: 'Clear bits 0 and 1 of PDRUNCFG first (UM10398 3.1, 3.9.4.2).',
  };
};

/** The chip's own driver and resistors are about to go, so only the outside counts. */
const heldHigh =
  (role: string, name: string): Rule =>
  ({ pins }) => {
    const level = pins.named(name)?.outsideDrive ?? 1;
    if (level === 1) return undefined;
    return {
      kind: level === RELEASED ? 'floating-input' : undefined,
      description: `Deep power-down begins while ${role} (${name}) ${level === RELEASED ? 'has no pull-up on the board' : 'is held low'}`,
      advice: `The pin must be pulled high from outside throughout, as the chip's own resistors are off (UM10398 3.9.4.2, chapter 9).${level === 0 ? ' Wait until it is high.' : ''}`,
    };
  };

const plainSleep: Rule = () => ({
  description: 'WFI is used with PCON.DPDEN set and SLEEPDEEP clear',
  advice:
    'That is none of the three modes, and here it is Sleep (UM10398 3.9.2.2). Clear DPDEN, which stays set after waking from Deep power-down, or set SLEEPDEEP.',
});

const RULES: Record<'sleep' | 'deep-sleep' | 'deep-power-down', Record<string, Rule>> = {
  sleep: { plainSleep },
  'deep-sleep': {
    configuration,
    mainClock,
    oscillatorRate,
    otherClocks,
    powerAfterWaking,
    wayToWake,
    watchdogGate,
    wakingTimer,
    clearedInputs,
  },
  'deep-power-down': {
    poweredIrc,
    wakeup: heldHigh('WAKEUP', WAKEUP_PIN),
    reset: heldHigh('RESET', RESET_PIN),
  },
};

export const checkLowPower: Check = ({ board: { chip } }, report) => {
  const view = new CodeView(chip.memory);
  const judge = (mode: keyof typeof RULES) => {
    for (const [subject, rule] of Object.entries(RULES[mode])) {
      const flaw = rule(chip);
      if (!flaw) continue;
      // With sleep-on-exit there may be no WFI.
      const before = chip.core.readRegister('pc') - WFI_BYTES;
      const pc = view.instruction(before)?.op === Op.Wfi ? before : undefined;
      report({ kind: flaw.kind ?? 'low-power-setup', subject, pc, explain: () => flaw });
    }
  };
  chip.power.entering.on(judge);
  chip.core.hooks.fellAsleep.on(() => {
    if (chip.core.activity === 'sleeping' && chip.pmu.deepPowerDownEnabled) judge('sleep');
  });
  chip.syscon.badPowerBits.on(({ register, bits }) => {
    const explain = () => ({
      description: `bits 15:8 of ${register} are written as ${hex(bits, 2)}`,
      advice: 'They are reserved, and must be 0xED (UM10398 3.5.35, 3.5.36). Change only bits 7:0.',
    });
    report({ kind: 'low-power-setup', subject: register, explain });
  });
};

// Work that a block is given and cannot do: without its clock, without its pins, or without room.
import { listOf } from '../../base/format.js';
import type { Chip } from '../../chip/chip.js';
import { Iocon } from '../../chip/peripherals/iocon.js';
import { Ssp } from '../../chip/peripherals/ssp.js';
import { Uart } from '../../chip/peripherals/uart/uart.js';
import { PIN_FUNCTIONS, SIGNAL_LOCATIONS } from '../../chip/pins/functions.js';
import type { Check, Finding, Wording } from './check.js';

function explainUnclocked(block: string): Wording {
  if (block === 'ADC') {
    return {
      description: 'a conversion is started while the ADC is powered down',
      advice: 'It will not end. Clear bit 4 (ADC_PD) of PDRUNCFG first.',
    };
  }
  if (block === 'WDT') {
    return {
      description: 'the watchdog is started while its clock is stopped',
      advice:
        'It will not trip. Set WDTCLKDIV above 0, and power the source in WDTCLKSEL; the watchdog oscillator also needs WDTOSCCTRL.FREQSEL above 0.',
    };
  }
  return {
    description: `${block} is given data while its clock divider is 0`,
    advice: `Nothing is sent. Set ${block}CLKDIV to 1 or more first.`,
  };
}

/** The pins of this part that can carry the signal. */
function pinsFor({ pins, features }: Chip, signal: string): { name: string; func: number }[] {
  return Object.entries(PIN_FUNCTIONS).flatMap(([name, { functions, xlFrom = Infinity }]) => {
    const func = functions.indexOf(signal);
    return func >= 0 && pins.named(name) && (func < xlFrom || features.has('xl')) ? [{ name, func }] : [];
  });
}

function howToRoute(chip: Chip, signal: string): string {
  const choices = pinsFor(chip, signal);
  if (choices.length === 0) return `This package has no pin for ${signal}.`;
  const location = choices.length > 1 && signal in SIGNAL_LOCATIONS ? SIGNAL_LOCATIONS[signal] : undefined;
  const ways = choices.map(
    ({ name, func }) =>
      `${name} (FUNC = ${func}${location ? `, ${location.register} = ${location.pins.indexOf(name)}` : ''})`,
  );
  return `In IOCON, select ${signal} on ${listOf(ways)}.`;
}

/** An SPI master may use MOSI alone, as it does to drive a chain of LEDs. Any other use needs SCK. */
function sspLacksClock(chip: Chip, block: string): boolean {
  const index = block.slice(-1);
  if (chip.peripherals.find(Ssp, block)?.misoPin || chip.pins.output(`MOSI${index}`).pins.length === 0)
    return true;
  const iocon = chip.peripherals.find(Iocon)?.block.reg;
  return pinsFor(chip, `SCK${index}`).some(({ name, func }) => iocon?.[name].get('FUNC') === func);
}

/** The signals without which the block's transfer goes nowhere. */
function missingSignals(chip: Chip, block: string): string[] {
  if (block === 'UART') return ['TXD'];
  if (block === 'I2C') return ['SCL', 'SDA'].filter((signal) => chip.pins.output(signal).pins.length === 0);
  return sspLacksClock(chip, block) ? [`SCK${block.slice(-1)}`] : [];
}

function judgeRouting(chip: Chip, block: string): Finding | null {
  const signals = missingSignals(chip, block);
  const explain = () => ({
    description: `${block} starts a transfer while ${listOf(signals, 'and')} ${signals.length > 1 ? 'reach' : 'reaches'} no pin`,
    advice: signals.map((signal) => howToRoute(chip, signal)).join(' '),
  });
  return signals.length > 0 ? { kind: 'pin-not-routed', subject: block, explain } : null;
}

function explainOverrun(chip: Chip, side: 'receiver' | 'transmitter'): Wording {
  const fifo = chip.peripherals.find(Uart)?.settings.fifosEnabled
    ? ''
    : ' FCR.FIFOEN gives it room for 16 bytes.';
  return side === 'receiver'
    ? {
        description: "a byte came while the UART's receiver was full, and is lost",
        advice: `The calls show what the core was doing. Read RBR sooner, from the UART's interrupt, or use flow control.${fifo}`,
      }
    : {
        description: "the firmware wrote to the UART's THR while it was full, and the byte is lost",
        advice: `Wait for LSR.THRE.${fifo}`,
      };
}

export const checkTransfers: Check = ({ board: { chip, states } }, report) => {
  // Firmware that does without a pin comes here with every byte, so the verdict is kept until IOCON changes.
  const unrouted = new Map<string, Finding | null>();
  for (const event of [chip.pins.configured, states.restored]) event.on(() => unrouted.clear());
  chip.misused.on((misuse) => {
    if (misuse.kind === 'unclocked') {
      report({ kind: 'clock-gated', subject: misuse.block, explain: () => explainUnclocked(misuse.block) });
    } else if (misuse.kind === 'uart-overrun') {
      const { side } = misuse;
      const place = side === 'receiver' ? 'anywhere' : 'line';
      report({ kind: 'uart-overrun', subject: side, place, explain: () => explainOverrun(chip, side) });
    } else if (misuse.kind === 'unrouted') {
      let finding = unrouted.get(misuse.block);
      if (finding === undefined) unrouted.set(misuse.block, (finding = judgeRouting(chip, misuse.block)));
      if (finding) report(finding);
    }
  });
};

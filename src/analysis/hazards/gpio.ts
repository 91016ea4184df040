// GPIO and the start logic on pins that float, or that IOCON has not set up for them.
import type { Chip } from '../../chip/chip.js';
import { GPIO_BASE, GPIO_DATA_BYTES, GPIO_PORT_BYTES } from '../../chip/memory-map.js';
import { Gpio, pinsAt } from '../../chip/peripherals/gpio.js';
import { Iocon } from '../../chip/peripherals/iocon.js';
import { PIN_FUNCTIONS } from '../../chip/pins/functions.js';
import { RELEASED } from '../../chip/pins/output.js';
import type { Pin } from '../../chip/pins/pin.js';
import type { Port } from '../../chip/pins/port.js';
import { RESET_PIN } from '../../chip/system/power-control.js';
import { START_LOGIC_IRQS } from '../../chip/system/start-logic.js';
import { countBits } from '../../cpu/core/decode.js';
import { Slot } from '../../cpu/core/registers.js';
import { isLoad } from '../lookahead.js';
import { CodeView } from '../unwind/code-view.js';
import type { Check, CheckParts, Modes, Report } from './check.js';
import { bitsActedOn, comingStores, type Reading } from './data-flow.js';
import { explainFlaw, type Flaw, flawOf, kindOf, lacksFunction } from './pin-flaws.js';

/** An instruction's first accesses are all looked into. After that the gaps grow, so that a loop stays quick. */
const LOOKS_WITHOUT_GAP = 32;
const GAP_GROWTH = 1.125;
/** Firmware that acts on more pins than this takes the port as a whole, and means none of them in particular. */
const WIDEST_BUS = 8;
const PORT_PINS = 12;
/** Loads and stores are of this size. */
const ACCESS_BYTES = 2;

const maskOf = (pins: readonly Pin[]) => pins.reduce((mask, pin) => mask | pin.mask, 0);
const pinsIn = ({ pins }: Port, mask: number) => pins.filter((pin) => pin.mask & mask);

/** Sets of a port's pins, as IOCON and the board have them. */
interface PinMasks {
  readonly withoutFunction: number;
  readonly analog: number;
  /** A pin that has since been driven may still be among these. */
  readonly flawed: number;
  readonly openDrain: number;
}

/** One instruction's accesses to a port. */
interface Site {
  readonly key: number;
  readonly pins: number;
  count: number;
  nextLook: number;
}

class GpioCheck {
  private readonly chip: Chip;
  private readonly masks: (PinMasks | undefined)[] = [];
  private readonly sites = new Map<number, Site>();
  /** The latest, which spares a loop the search. */
  private site: Site | undefined = undefined;
  private readonly isWanted: () => boolean | undefined;

  constructor(
    private readonly target: CheckParts,
    private readonly report: Report,
    private readonly modes: Modes,
  ) {
    this.chip = target.board.chip;
    this.isWanted = target.board.inputs.presentOnly(
      () => modes.modeOf('floating-input') !== 'off' || modes.modeOf('pin-not-routed') !== 'off',
    );
  }

  listen(): void {
    const { chip, modes } = this;
    const { pins, syscon } = chip;
    const { nvic } = chip.core;
    const { STARTERP0 } = syscon.block.reg;
    const { states } = this.target.board;
    for (const event of [pins.configured, pins.voltageChanging, chip.supply.changing, states.restored])
      event.on(() => this.masks.fill(undefined));
    pins.padAdjusted.on((pin) => {
      this.masks[pin.port] = undefined;
      this.checkReset(pin);
    });
    for (const event of [modes.modesChanged, chip.wasReset, states.restored])
      event.on(() => {
        this.sites.clear();
        this.site = undefined;
      });
    pins.ports.forEach((port, index) => {
      const gpio = chip.peripherals.find(Gpio, `GPIO${index}`);
      if (!gpio) return;
      const { IE } = gpio.block.reg;
      gpio.wasRead.on((offset) => this.read(index, offset));
      gpio.wasWrittenInVain.on((mask) => this.written(index, mask));
      gpio.interruptsEnabled.on((mask) => this.interruptEnabled(index, mask, IE.value, 'a GPIO interrupt'));
      for (const pin of port.pins) {
        pin.floated.on(() => {
          if (pin.mask & ~(this.masks[index]?.flawed ?? -1)) this.masks[index] = undefined;
          if (IE.value & pin.mask) this.floated(pin, 'a GPIO interrupt');
          else if (((STARTERP0.value & nvic.enabledIrqs) >>> (PORT_PINS * index)) & pin.mask && index < 2)
            this.floated(pin, 'the start logic');
        });
      }
    });
    // An input of the start logic does nothing until its interrupt is enabled, or the firmware polls it.
    syscon.startLogic.enabled.on((inputs) => this.startLogicUsed(inputs & nvic.enabledIrqs));
    nvic.irqsEnabled.on((irqs) => this.startLogicUsed(irqs));
    syscon.startLogic.wasRead.on(() => this.startLogicUsed(~nvic.enabledIrqs));
    const resetPin = pins.named(RESET_PIN);
    if (resetPin) pins.configured.on(() => this.checkReset(resetPin));
  }

  private masksOf(index: number): PinMasks {
    return this.masks[index] ?? this.updateMasks(index);
  }

  private updateMasks(index: number): PinMasks {
    const { pins } = this.chip.pins.ports[index];
    return (this.masks[index] = {
      withoutFunction: maskOf(pins.filter(lacksFunction)),
      analog: maskOf(pins.filter(({ setup }) => setup.analog)),
      flawed: maskOf(pins.filter((pin) => flawOf(this.chip, pin))),
      openDrain: maskOf(pins.filter(({ setup }) => setup.openDrain)),
    });
  }

  /** Whether to look into what the running instruction does with these pins. */
  private isDue(index: number, pins: number, key = 4 * this.chip.memory.words[Slot.Pc] + index): boolean {
    let site = this.site?.key === key ? this.site : this.sites.get(key);
    if (!site || pins & ~site.pins)
      this.sites.set(key, (site = { key, pins: pins | (site?.pins ?? 0), count: 0, nextLook: 0 }));
    this.site = site;
    if (++site.count < site.nextLook) return false;
    if (site.count >= LOOKS_WITHOUT_GAP) site.nextLook = site.count * GAP_GROWTH + 1;
    return this.isWanted() === true;
  }

  /** Only between instructions are the registers sure to be up to date. */
  private afterAccess(look: (pc: number) => void): void {
    const { chip } = this;
    const pc = chip.memory.words[Slot.Pc] >>> 0;
    if (!chip.inRun) return;
    chip.afterInstruction(() => {
      if (chip.core.readRegister('pc') === pc + ACCESS_BYTES) look(pc);
    });
  }

  private read(index: number, offset: number): void {
    const { gpioOutputs: outputs, state } = this.chip.pins.ports[index];
    const { flawed, openDrain } = this.masksOf(index);
    const heldLow = openDrain & outputs & state.latch & ~state.levels;
    const doubtful = ((flawed & ~outputs) | heldLow) & pinsAt(offset);
    if (doubtful !== 0 && this.isDue(index, doubtful)) this.lookIntoRead(index, offset, doubtful, heldLow);
  }

  private lookIntoRead(index: number, offset: number, doubtful: number, heldLow: number): void {
    const flawed = doubtful & this.updateMasks(index).flawed & ~heldLow;
    this.afterAccess((pc) => this.followRead(index, offset, pc, flawed, doubtful & heldLow));
  }

  private followRead(index: number, offset: number, pc: number, flawed: number, heldLow: number): void {
    const { board } = this.target;
    const { ports } = this.chip.pins;
    const load = new CodeView(this.chip.memory).instruction(pc);
    if (!load || !isLoad(load.op)) return;
    const shift = 8 * (offset & 3);
    const all = (maskOf(ports[index].pins) & pinsAt(offset)) >>> shift;
    const doubtful = (flawed | heldLow) >>> shift;
    const hasEffect = (address: number, bits: number) => {
      const written = Math.floor((address - GPIO_BASE) / GPIO_PORT_BYTES);
      if (!(written in ports)) return true;
      const at = address % GPIO_PORT_BYTES;
      // A bit that goes back where it came from, as in `DATA |= x` or `IC = RIS`, concerns only its own pin.
      const pins = (bits << (8 * (at & 3))) & ~(written === index ? flawed | heldLow : 0);
      return (pins & pinsAt(at) & (at < GPIO_DATA_BYTES ? ports[written].gpioOutputs : -1)) !== 0;
    };
    const reading: Reading = { load, reliable: all & ~doubtful, hasEffect };
    // The second pass finds a test that takes several of them at once.
    const actedOn =
      (bitsActedOn(board, reading, doubtful) || bitsActedOn(board, reading, doubtful, doubtful)) << shift;
    if (actedOn & heldLow) {
      this.chip.notModelled(
        'reading an open-drain GPIO output that is held low: it gives the output latch, though UM10398 12.3.1 also says the pin. Make it an input to read it',
      );
    }
    if ((actedOn & flawed) === 0) return;
    const takesAll = countBits(bitsActedOn(board, reading, all)) > WIDEST_BUS;
    const pins = pinsIn(ports[index], actedOn & flawed & ~(takesAll ? this.unrouted(index) : 0));
    this.reportPins('the firmware acts on the level of', pins, pc);
  }

  private unrouted(index: number): number {
    const { withoutFunction, analog } = this.masksOf(index);
    return withoutFunction | analog;
  }

  private written(index: number, mask: number): void {
    const port = this.chip.pins.ports[index];
    const { withoutFunction } = this.masksOf(index);
    const { direction } = port.state;
    const lost = mask & direction & withoutFunction;
    if (lost === 0) return;
    // Firmware makes all its spare pins outputs to save power.
    const isWholesale = direction === maskOf(port.pins) || countBits(direction) > WIDEST_BUS;
    if ((isWholesale && mask & ~withoutFunction) || !this.isDue(index, lost)) return;
    this.afterAccess((pc) =>
      this.reportPins('GPIO is to drive', this.notAboutToBeSetUp(pinsIn(port, lost)), pc),
    );
  }

  /** `enabled` has all that are now enabled, or every bit. */
  private interruptEnabled(index: number, mask: number, enabled: number, what: string): void {
    const port = this.chip.pins.ports[index];
    const unrouted = this.unrouted(index);
    const suspects = mask & this.masksOf(index).flawed;
    if (suspects === 0) return;
    const excused = maskOf(port.pins) & ~enabled ? 0 : unrouted;
    const pins = pinsIn(port, suspects & ~excused).filter((pin) => flawOf(this.chip, pin));
    if (pins.length === 0 || !this.isDue(index, maskOf(pins))) return;
    this.afterAccess((pc) => this.reportPins(`${what} is enabled on`, this.notAboutToBeSetUp(pins), pc));
  }

  private startLogicUsed(inputs: number): void {
    const enabled = this.chip.syscon.block.reg.STARTERP0.value;
    if ((inputs & enabled) === 0) return;
    for (const index of [0, 1]) {
      const mask = (inputs & enabled) >>> (PORT_PINS * index);
      this.interruptEnabled(index, mask, enabled === START_LOGIC_IRQS ? -1 : mask, 'the start logic');
    }
  }

  private floated(pin: Pin, what: string): void {
    const { chip } = this;
    if (!this.isDue(pin.port, pin.mask, -1 - pin.port)) return;
    const { mode } = chip.power;
    if (mode !== 'active' && mode !== 'deep-sleep') return;
    chip.afterInstruction(() => {
      if (flawOf(chip, pin) === 'floating')
        this.reportPins(`${what} is enabled on`, this.notAboutToBeSetUp([pin]));
    });
  }

  private checkReset(pin: Pin): void {
    const { signal, pull } = pin.setup;
    if (signal !== 'RESET' || pull === 'up' || pull === 'repeater') return;
    if (pin.externalDrive !== RELEASED || pin.boardPull !== RELEASED || !this.isDue(0, pin.mask)) return;
    const explain = () => ({
      description: `RESET (${pin.name}) is left without its pull-up`,
      advice: `Only a resistor on the board then keeps the chip from resetting. Keep the pull-up in IOCON, or make the pin GPIO. If the board has one, say so with "pin ${pin.name} high".`,
    });
    this.afterAccess((pc) => {
      if (this.notAboutToBeSetUp([pin]).length > 0)
        this.report({ kind: 'floating-input', subject: 'RESET', place: 'anywhere', pc, explain });
    });
  }

  /** Without those that the firmware is just about to set up: drivers do their steps in any order. */
  private notAboutToBeSetUp(pins: readonly Pin[]): Pin[] {
    const stores = comingStores(this.target.board);
    const { syscon, peripherals } = this.chip;
    const { SYSAHBCLKCTRL } = syscon.block.reg;
    const isClocked = SYSAHBCLKCTRL.is('IOCON') || stores.has(syscon.block.base + SYSAHBCLKCTRL.offset);
    const base = peripherals.find(Iocon)?.block.base ?? 0;
    return pins.filter(({ name }) => !isClocked || !stores.has(base + PIN_FUNCTIONS[name].offset));
  }

  private reportPins(use: string, pins: readonly Pin[], pc?: number): void {
    const byFlaw = new Map<Flaw, Pin[]>();
    for (const pin of pins) {
      const flaw = flawOf(this.chip, pin);
      if (flaw) byFlaw.set(flaw, [...(byFlaw.get(flaw) ?? []), pin]);
    }
    for (const [flaw, alike] of byFlaw) {
      const subject = [flaw, ...alike.map(({ name }) => name)].join(' ');
      const explain = () => explainFlaw(this.chip, use, flaw, alike);
      this.report({ kind: kindOf(flaw), subject, place: 'anywhere', pc, explain });
    }
  }
}

export const checkGpio: Check = (target, report, modes) => new GpioCheck(target, report, modes).listen();

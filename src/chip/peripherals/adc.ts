/**
 * The 10-bit ADC (UM10398 chapter 25).
 * Not modelled: noise and every other error, also with a clock above 4.5 MHz; the silicon's missed triggers.
 */
import { lowestBit } from '../../base/bits.js';
import type { Unsubscribe } from '../../base/emitter.js';
import { RegisterBlock } from '../../base/register-block.js';
import { place } from '../../base/register-layout.js';
import type { Register } from '../../base/register.js';
import type { Drive, Output } from '../pins/output.js';
import type { Pin } from '../pins/pin.js';
import type { Peripheral, Socket } from '../socket.js';
import type { Supply } from '../system/supply.js';
import type { CycleAlarm } from '../time/clock.js';
import { AdcInputs } from './adc-inputs.js';
import { ADC, RESULT, RESULT_BITS } from './adc-registers.js';

const { floor } = Math;

const START_NOW = 1;
const FASTEST_CLOCK_HZ = 4_500_000;
const { SEL, CLKDIV, BURST, CLKS, START, EDGE } = ADC.CR.fields;
const { ADGINTEN } = ADC.INTEN.fields;
const DONE = RESULT.DONE.mask;
const OVERRUN = RESULT.OVERRUN.mask;
const RESULT_NAMES = ['GDR', 'DR0', 'DR1', 'DR2', 'DR3', 'DR4', 'DR5', 'DR6', 'DR7'] as const;

/** The conversion under way. Its input is sampled as it begins. */
const IDLE = { doneAt: Infinity, channel: 0, sample: 0, inBurst: false };

export class Adc implements Peripheral {
  readonly block: RegisterBlock<typeof ADC>;
  private readonly results: readonly Register[];
  private readonly inputs: AdcInputs;
  private readonly conversion;
  private readonly alarm: CycleAlarm;
  /** By CR.START. */
  private readonly triggers: readonly (Pin | Output | undefined)[];
  private trigger: Pin | Output | undefined = undefined;
  private stopWatchingTrigger: Unsubscribe | undefined = undefined;
  /** What CR asks for. `burstChannels` is 0 unless a burst is on. */
  private readonly settings = { burstChannels: 0, burstLength: 0, bits: RESULT_BITS, cycles: 0 };

  constructor(
    private readonly socket: Socket,
    supply: Supply,
  ) {
    const { states, pins, clock } = socket;
    const changesAt = () => clock.timeOf(this.conversion.doneAt);
    const resultBehaviours = RESULT_NAMES.map(
      (name, index) =>
        [
          name,
          {
            afterRead: () => this.resultRead(index === 0 ? this.block.reg.GDR : this.results[index - 1]),
            changesAt,
          },
        ] as const,
    );
    this.block = new RegisterBlock(
      socket,
      ADC,
      {
        CR: { afterWrite: () => this.controlWritten() },
        INTEN: { afterWrite: () => this.update() },
        STAT: { peek: () => this.status, changesAt },
        ...Object.fromEntries(resultBehaviours),
      },
      { catchUp: () => this.catchUp(), afterRestore: () => this.readSettings() },
    );
    this.results = RESULT_NAMES.slice(1).map((name) => this.block.reg[name]);
    this.inputs = new AdcInputs(socket, supply, () => this.catchUp());
    this.conversion = states.keep('conversion', { ...IDLE });
    this.alarm = clock.alarm(states, 'interrupt', () => {
      this.catchUp();
      this.update();
    });
    // Neither kind of trigger depends on IOCON (UM10398 table 364).
    const matchOutputs = ['CT32B0_MAT0', 'CT32B0_MAT1', 'CT16B0_MAT0', 'CT16B0_MAT1'].map((name) =>
      pins.output(name),
    );
    this.triggers = [undefined, undefined, pins.named('PIO0_2'), pins.named('PIO1_5'), ...matchOutputs];
  }

  reset(): void {
    this.block.reset();
    Object.assign(this.conversion, IDLE);
    this.controlWritten();
  }

  private get converting(): boolean {
    return this.conversion.doneAt !== Infinity;
  }

  private get interrupting(): boolean {
    const { GDR, INTEN } = this.block.reg;
    return (this.channelsWith(DONE) & INTEN.value) !== 0 || (INTEN.is(ADGINTEN) && GDR.is(RESULT.DONE));
  }

  private get status(): number {
    const { fields } = ADC.STAT;
    return (
      place(fields.DONE, this.channelsWith(DONE)) |
      place(fields.OVERRUN, this.channelsWith(OVERRUN)) |
      place(fields.ADINT, this.interrupting)
    );
  }

  private channelsWith(flag: number): number {
    const { results } = this;
    let channels = 0;
    for (let channel = 0; channel < results.length; channel++) {
      if (results[channel].value & flag) channels |= 1 << channel;
    }
    return channels;
  }

  private readSettings(): void {
    const { settings } = this;
    const { CR } = this.block.reg;
    const bursting = CR.is(BURST) && !CR.is(START);
    settings.burstChannels = bursting ? CR.get(SEL) || 1 : 0;
    settings.burstLength = 0;
    for (let left = settings.burstChannels; left !== 0; left &= left - 1) settings.burstLength++;
    settings.bits = RESULT_BITS - (bursting ? CR.get(CLKS) : 0);
    settings.cycles = (settings.bits + 1) * (CR.get(CLKDIV) + 1);
    this.watchTrigger(CR.is(BURST) ? undefined : this.triggers[CR.get(START)]);
  }

  private watchTrigger(trigger: Pin | Output | undefined): void {
    if (trigger === this.trigger) return;
    this.stopWatchingTrigger?.();
    this.trigger = trigger;
    this.stopWatchingTrigger = trigger?.watch((level) => this.triggerMoved(level));
  }

  /** A write restarts a conversion under way, and sets DONE; the last of a burst is left to finish (UM10398 25.5). */
  private controlWritten(): void {
    const { converting, settings } = this;
    const { CR, GDR } = this.block.reg;
    GDR.set(RESULT.DONE, converting);
    this.readSettings();
    this.inputs.follow(settings.burstChannels);
    const startsOne = CR.get(START) === START_NOW || (converting && !this.conversion.inBurst);
    if (CR.is(BURST) ? settings.burstChannels !== 0 : startsOne) this.start();
    this.update();
  }

  private triggerMoved(level: Drive): void {
    if (!this.socket.clock.running || level === this.block.reg.CR.get(EDGE)) return;
    this.catchUp();
    if (this.converting) return;
    this.start();
    this.update();
  }

  private start(): void {
    const { CR } = this.block.reg;
    const { clock, notModelled } = this.socket;
    if (!clock.running) this.socket.misused({ kind: 'unclocked', block: 'ADC' });
    if (clock.hz > FASTEST_CLOCK_HZ * (CR.get(CLKDIV) + 1)) {
      notModelled('the loss of accuracy with an ADC clock above 4.5 MHz: results stay exact');
    }
    const channel = lowestBit(CR.get(SEL) || 1);
    this.inputs.readLevels(1 << channel);
    this.begin(channel, clock.now);
  }

  private begin(channel: number, cycle: number): void {
    const { conversion, settings } = this;
    conversion.channel = channel;
    conversion.sample = this.inputs.sample(channel) & (-1 << (RESULT_BITS - settings.bits));
    conversion.inBurst = settings.burstChannels !== 0;
    conversion.doneAt = cycle + settings.cycles;
  }

  private channelAfter(channel: number): number {
    const { burstChannels } = this.settings;
    return lowestBit(burstChannels & (-2 << channel) || burstChannels);
  }

  private catchUp(): void {
    const { conversion, settings } = this;
    const { now } = this.socket.clock;
    while (conversion.doneAt <= now) {
      this.storeResult();
      if (settings.burstChannels === 0) {
        conversion.doneAt = Infinity;
        return;
      }
      // The last two rounds of a burst leave every register as any number would: with its overrun flag set.
      const round = settings.burstLength * settings.cycles;
      const spareRounds = floor((now - conversion.doneAt) / round) - 2;
      this.begin(
        this.channelAfter(conversion.channel),
        conversion.doneAt + (spareRounds > 0 ? spareRounds * round : 0),
      );
    }
  }

  private storeResult(): void {
    const { channel } = this.conversion;
    const { GDR } = this.block.reg;
    const register = this.results[channel];
    register.value = this.resultAfter(register.value);
    GDR.value = this.resultAfter(GDR.value) + place(ADC.GDR.fields.CHN, channel);
  }

  private resultAfter(previous: number): number {
    const { sample, inBurst } = this.conversion;
    return DONE + (inBurst && previous & DONE ? OVERRUN : 0) + place(RESULT.V_VREF, sample);
  }

  private resultRead(register: Register): boolean {
    if ((register.value & (DONE | OVERRUN)) === 0) return false;
    register.value &= ~(DONE | OVERRUN);
    this.update();
    return true;
  }

  /** The only result that needs an alarm is the one that raises the interrupt line. */
  private update(): void {
    const { interrupting } = this;
    this.socket.setInterrupt(interrupting);
    this.alarm.at(interrupting ? Infinity : this.nextInterruptCycle());
  }

  private nextInterruptCycle(): number {
    const { INTEN } = this.block.reg;
    const { burstChannels, cycles } = this.settings;
    let { channel, doneAt } = this.conversion;
    if (INTEN.is(ADGINTEN) || INTEN.value & (1 << channel)) return doneAt;
    if ((INTEN.value & burstChannels) === 0) return Infinity;
    for (; (INTEN.value & (1 << channel)) === 0; channel = this.channelAfter(channel)) doneAt += cycles;
    return doneAt;
  }
}

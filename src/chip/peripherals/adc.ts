/**
 * The 10-bit ADC (UM10398 chapter 25).
 * Not modelled: noise and every other error, also with a clock above 4.5 MHz; the errata of triggers and of GDR.
 */
import { lowestBit } from '../../base/bits.js';
import type { Unsubscribe } from '../../base/emitter.js';
import { RegisterBlock } from '../../base/register-block.js';
import { place } from '../../base/register-layout.js';
import type { Register } from '../../base/register.js';
import { AnalogFlaw, type Rule } from '../misuse.js';
import { type Drive, Edges } from '../pins/output.js';
import { ALWAYS, Output, type Pin } from '../pins/pin.js';
import type { Peripheral, PeripheralContext } from '../peripheral-context.js';
import type { Supply } from '../system/supply.js';
import type { CycleAlarm } from '../time/clock.js';
import { AdcInputs } from './adc-inputs.js';
import { ADC, RESULT, RESULT_BITS } from './adc-registers.js';

const { floor } = Math;

const ALL_CHANNELS = 0xff;
const START_NOW = 1;
/** The values of START from here to `START_ON_MATCH` are edges on pins. */
const START_ON_PIN = 2;
const START_ON_MATCH = 4;
/** 4.5 MHz, and the IRC's tolerance. */
const FASTEST_CLOCK_HZ = 4_545_000;
const { SEL, CLKDIV, BURST, CLKS, START, EDGE } = ADC.CR.fields;
const { ADGINTEN } = ADC.INTEN.fields;
const DONE = RESULT.DONE.mask;
const OVERRUN = RESULT.OVERRUN.mask;
const RESULT_NAMES = ['GDR', 'DR0', 'DR1', 'DR2', 'DR3', 'DR4', 'DR5', 'DR6', 'DR7'] as const;

/** The conversion under way. Its input is sampled as it begins. */
const IDLE = { doneAt: Infinity, channel: 0, sample: 0, inBurst: false, flaw: AnalogFlaw.None };

export class Adc implements Peripheral {
  readonly block: RegisterBlock<typeof ADC>;
  private readonly results: readonly Register[];
  private readonly inputs: AdcInputs;
  private readonly conversion;
  private readonly state;
  private readonly alarm: CycleAlarm;
  /** By CR.START. */
  private readonly triggers: readonly (Pin | Output | undefined)[];
  private trigger: Pin | Output | undefined = undefined;
  private triggerEdge = Edges.None;
  private stopWatchingTrigger: Unsubscribe | undefined = undefined;
  /** What CR asks for. `burstChannels` is 0 unless a burst is on. */
  private readonly settings = {
    burstChannels: 0,
    burstLength: 0,
    bits: RESULT_BITS,
    cycles: 0,
    stalled: false,
    newBurst: false,
  };

  constructor(
    private readonly context: PeripheralContext,
    supply: Supply,
  ) {
    const { states, pins, clock } = context;
    const changesAt = () => clock.timeOf(this.conversion.doneAt);
    const resultBehaviours = RESULT_NAMES.map(
      (name, index) =>
        [
          name,
          {
            afterRead: () => (index === 0 ? this.globalResultRead() : this.channelResultRead(index - 1)),
            changesAt,
          },
        ] as const,
    );
    this.block = new RegisterBlock(
      context,
      ADC,
      {
        CR: { afterWrite: () => this.controlWritten() },
        INTEN: { afterWrite: () => this.update() },
        STAT: { peek: () => this.status, afterRead: () => this.polled(), changesAt },
        ...Object.fromEntries(resultBehaviours),
      },
      { catchUp: () => this.catchUp(), afterRestore: () => this.readSettings() },
    );
    this.results = RESULT_NAMES.slice(1).map((name) => this.block.reg[name]);
    this.inputs = new AdcInputs(context, supply, () => this.catchUp());
    this.conversion = states.keep('conversion', { ...IDLE });
    this.state = states.keep('results', {
      /** How each channel's pin was set up for its latest result. */
      flaws: this.results.map((): AnalogFlaw => AnalogFlaw.None),
      /** A result was taken from GDR, and none from a channel's own register since. */
      leansOnGlobal: false,
    });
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
    this.state.leansOnGlobal = false;
    this.controlWritten();
  }

  private get converting(): boolean {
    return this.conversion.doneAt !== Infinity;
  }

  private get interrupting(): boolean {
    const { GDR, INTEN } = this.block.reg;
    return this.channelsWith(DONE, INTEN.value) !== 0 || (INTEN.is(ADGINTEN) && GDR.is(RESULT.DONE));
  }

  private get status(): number {
    const { fields } = ADC.STAT;
    return (
      place(fields.DONE, this.channelsWith(DONE)) |
      place(fields.OVERRUN, this.channelsWith(OVERRUN)) |
      place(fields.ADINT, this.interrupting)
    );
  }

  private channelsWith(flag: number, among = ALL_CHANNELS): number {
    const { results } = this;
    let channels = 0;
    for (let rest = among & ALL_CHANNELS; rest !== 0; rest &= rest - 1) {
      if (results[lowestBit(rest)].value & flag) channels |= rest & -rest;
    }
    return channels;
  }

  private readSettings(): void {
    const { settings } = this;
    const { CR } = this.block.reg;
    const bursting = CR.is(BURST) && !CR.is(START);
    settings.newBurst = bursting;
    settings.stalled = CR.is(BURST) && !bursting;
    settings.burstChannels = bursting ? CR.get(SEL) || 1 : 0;
    settings.burstLength = 0;
    for (let left = settings.burstChannels; left !== 0; left &= left - 1) settings.burstLength++;
    settings.bits = RESULT_BITS - (bursting ? CR.get(CLKS) : 0);
    settings.cycles = (settings.bits + 1) * (CR.get(CLKDIV) + 1);
    this.watchTrigger(
      CR.is(BURST) ? undefined : this.triggers[CR.get(START)],
      CR.is(EDGE) ? Edges.Falling : Edges.Rising,
    );
  }

  private watchTrigger(trigger: Pin | Output | undefined, edge: Edges): void {
    if (trigger === this.trigger && edge === this.triggerEdge) return;
    this.stopWatchingTrigger?.();
    this.trigger = trigger;
    this.triggerEdge = edge;
    const moved = (level: Drive) => this.triggerMoved(level);
    this.stopWatchingTrigger =
      trigger instanceof Output ? trigger.watch(moved, edge) : trigger?.watch(moved, ALWAYS, edge);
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
    if (!this.context.clock.running || level === this.block.reg.CR.get(EDGE)) return;
    this.catchUp();
    if (this.converting) return;
    if (this.block.reg.CR.get(START) < START_ON_MATCH) {
      this.context.notModelled(
        'the erratum ADC.1, by which silicon misses up to 6% of the edges on PIO0_2 or PIO1_5 that should start a conversion; ' +
          'start it from a timer match or from software',
      );
    }
    this.start();
    this.update();
  }

  private start(): void {
    const { CR } = this.block.reg;
    const { clock, notModelled } = this.context;
    if (!clock.running) this.context.misused({ kind: 'unclocked', block: 'ADC' });
    if (clock.hz > FASTEST_CLOCK_HZ * (CR.get(CLKDIV) + 1)) {
      notModelled('the loss of accuracy with an ADC clock above 4.5 MHz: results stay exact');
    }
    const channel = lowestBit(CR.get(SEL) || 1);
    if (!CR.is(BURST) && CR.get(SEL) > 1 << channel) this.broke('adc-several-channels');
    this.inputs.readLevels(1 << channel);
    this.begin(channel, clock.now);
  }

  private begin(channel: number, cycle: number): void {
    const { conversion, settings } = this;
    conversion.channel = channel;
    conversion.sample = this.inputs.sample(channel) & (-1 << (RESULT_BITS - settings.bits));
    conversion.flaw = this.inputs.flaws[channel];
    conversion.inBurst = settings.burstChannels !== 0;
    conversion.doneAt = cycle + settings.cycles;
  }

  private channelAfter(channel: number): number {
    const { burstChannels } = this.settings;
    return lowestBit(burstChannels & (-2 << channel) || burstChannels);
  }

  private catchUp(): void {
    const { conversion, settings } = this;
    const { now } = this.context.clock;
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
    this.state.flaws[channel] = this.conversion.flaw;
    register.value = this.resultAfter(register.value);
    GDR.value = this.resultAfter(GDR.value) + place(ADC.GDR.fields.CHN, channel);
  }

  private resultAfter(previous: number): number {
    const { sample, inBurst } = this.conversion;
    return DONE + (inBurst && previous & DONE ? OVERRUN : 0) + place(RESULT.V_VREF, sample);
  }

  private globalResultRead(): boolean {
    const { CR, GDR } = this.block.reg;
    const channel = GDR.get(ADC.GDR.fields.CHN);
    if (!this.resultRead(GDR, channel)) return false;
    if (this.state.leansOnGlobal) {
      this.context.notModelled(
        "the erratum by which the ADC's GDR is reported to be unreliable in bursts and with hardware triggers; read the channel's own register",
      );
    }
    this.state.leansOnGlobal = CR.is(BURST) || CR.get(START) >= START_ON_PIN;
    return true;
  }

  private channelResultRead(channel: number): boolean {
    const wasNew = this.resultRead(this.results[channel], channel);
    if (wasNew) this.state.leansOnGlobal = false;
    return wasNew;
  }

  /** A pin is judged only now, since a burst may cover channels that firmware has no use for. */
  private resultRead(register: Register, channel: number): boolean {
    if ((register.value & (DONE | OVERRUN)) === 0) return this.polled();
    const flaw = this.state.flaws[channel];
    if (flaw !== AnalogFlaw.None) this.context.misused({ kind: 'analog-pin', channel, flaw });
    if (this.settings.newBurst) this.judgeBurst();
    register.value &= ~(DONE | OVERRUN);
    this.update();
    return true;
  }

  private judgeBurst(): void {
    this.settings.newBurst = false;
    if (this.block.reg.INTEN.is(ADGINTEN)) this.broke('adc-burst-with-global-interrupt');
  }

  /** A read that changes nothing. */
  private polled(): false {
    if (this.settings.stalled) this.broke('adc-burst-with-start');
    return false;
  }

  private broke(rule: Rule): void {
    this.context.misused({ kind: 'broken-rule', block: 'ADC', rule });
  }

  /** The only result that needs an alarm is the one that raises the interrupt line. */
  private update(): void {
    const { interrupting } = this;
    this.context.setInterrupt(interrupting);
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

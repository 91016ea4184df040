// A counter/timer written the plain way, one clock at a time, for the lazy one to be compared with.

const CHANNELS = [0, 1, 2, 3];

export class ReferenceTimer {
  reg = { IR: 0, TCR: 0, TC: 0, PR: 0, PC: 0, MCR: 0, CCR: 0, CR0: 0, CR1: 0, EMR: 0, CTCR: 0, PWMC: 0 };
  /** What the MAT pins show. */
  pins = [0, 0, 0, 0];
  private matchValues = [0, 0, 0, 0];
  private pwm = [0, 0, 0, 0];
  private acted = [false, false, false, false];
  private resetting = false;
  private counted = false;

  constructor(private readonly range: number) {}

  read(name: keyof typeof this.reg): number {
    if (name !== 'EMR') return this.reg[name];
    return CHANNELS.reduce((word, n) => word | (this.output(n) << n), this.reg.EMR & ~15);
  }

  write(name: string, value: number): void {
    const { reg } = this;
    const held = reg.TCR & 2;
    if (name === 'IR') reg.IR &= ~value;
    else if (name === 'TC') this.load(held ? 0 : value);
    else if (name === 'PC') reg.PC = held ? 0 : value;
    else if (name.startsWith('MR')) {
      const n = Number(name[2]);
      if (this.matchValues[n] !== value) this.acted[n] = false;
      this.matchValues[n] = value;
    } else reg[name as keyof typeof reg] = value;
    if (name === 'TCR' && value & 2) this.clear();
    if (name !== 'IR' && !name.startsWith('MR')) this.drivePins();
  }

  clock(): void {
    if (this.reg.TCR === 1) this.compare();
    if (this.reg.TCR === 1 && (this.reg.CTCR & 3) === 0) this.count();
    this.drivePins();
  }

  edge(input: number, rising: boolean): void {
    const { reg } = this;
    const kind = rising ? 1 : 2;
    const control = reg.CCR >> (3 * input);
    if (control & kind) {
      reg[input ? 'CR1' : 'CR0'] = reg.TC;
      if (control & 4) reg.IR |= 16 << input;
    }
    if (reg.CTCR & kind && ((reg.CTCR >> 2) & 3) === input) {
      if (reg.TCR === 1) this.compare();
      if (reg.TCR === 1) this.count();
    }
    if (reg.CTCR & 16 && reg.CTCR >> 5 === 2 * input + Number(!rising)) this.clear();
  }

  private output(n: number): number {
    return this.reg.PWMC & (1 << n) ? this.pwm[n] : (this.reg.EMR >> n) & 1;
  }

  private drivePins(): void {
    this.pins = CHANNELS.map((n) => this.output(n));
  }

  private compare(): void {
    const { reg } = this;
    let stop = false;
    for (const n of CHANNELS) {
      if (this.matchValues[n] !== reg.TC || this.acted[n]) continue;
      this.acted[n] = true;
      const actions = reg.MCR >> (3 * n);
      if (actions & 1) reg.IR |= 1 << n;
      if (actions & 2) this.resetting = true;
      if (actions & 4) stop = true;
      const external = reg.TC === 0 && !this.counted ? 0 : (reg.EMR >> (4 + 2 * n)) & 3;
      if (external === 1) reg.EMR &= ~(1 << n);
      if (external === 2) reg.EMR |= 1 << n;
      if (external === 3) reg.EMR ^= 1 << n;
      if (reg.TC !== 0 && reg.PWMC & (1 << n)) this.pwm[n] = 1;
    }
    if (stop) reg.TCR = 0;
    if (stop && this.resetting) this.clear();
  }

  private count(): void {
    const { reg } = this;
    if (reg.PC !== reg.PR) {
      reg.PC = (reg.PC + 1) % this.range;
      return;
    }
    reg.PC = 0;
    this.load(this.resetting ? 0 : (reg.TC + 1) % this.range);
    this.counted = true;
    if (reg.TC === 0) this.pwm.fill(0);
    this.raisePwm();
  }

  private raisePwm(): void {
    for (const n of CHANNELS)
      if (this.matchValues[n] === this.reg.TC && this.reg.PWMC & (1 << n)) this.pwm[n] = 1;
  }

  private load(count: number): void {
    const backToZero = count === 0 && this.reg.TC !== 0;
    this.reg.TC = count;
    this.acted.fill(false);
    this.resetting = this.counted = false;
    if (!backToZero) return;
    this.pwm.fill(0);
    this.raisePwm();
  }

  private clear(): void {
    this.load(0);
    this.reg.PC = 0;
  }
}

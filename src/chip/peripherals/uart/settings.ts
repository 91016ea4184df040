import type { Registers } from '../../../base/register-block.js';
import { SECOND } from '../../../base/units.js';
import type { Clock } from '../../time/clock.js';
import { cyclesPerBit, type Divisor, isDefined } from './divisor.js';
import { FORMAT_MASK, FORMATS, type FrameFormat } from './frame.js';
import { FIFO_DEPTH, TRIGGER_LEVELS, type UART } from './uart-registers.js';

export type UartRegisters = Registers<typeof UART>;

/** What the control registers and the clock amount to, worked out once so that each byte need not. */
export class Settings {
  format: FrameFormat = FORMATS[0];
  cyclesPerBit = 1;
  rateIsDefined = true;
  /** In board time; Infinity while the clock stands still. */
  bitTime = Infinity;
  fifosEnabled = false;
  /** Of each FIFO. Without them there is one holding register each way, as in a 16450. */
  depth = 1;
  trigger = 1;
  /** The count at which auto-RTS lets the sender go on (UM10398 13.5.8.1.1). */
  lowerTrigger = 0;
  loopback = false;
  sendingBreak = false;
  transmitEnabled = true;
  autoRts = false;
  autoCts = false;
  autoDirection = false;
  directionDelay = 0;

  derive(reg: UartRegisters, clock: Clock): void {
    const { LCR, FCR, MCR, TER, RS485CTRL, RS485DLY } = reg;
    this.format = FORMATS[LCR.value & FORMAT_MASK];
    const divisor = divisorOf(reg);
    this.cyclesPerBit = cyclesPerBit(divisor);
    this.rateIsDefined = isDefined(divisor);
    this.bitTime = (this.cyclesPerBit * SECOND) / clock.hz;
    this.fifosEnabled = FCR.is('FIFOEN');
    this.depth = this.fifosEnabled ? FIFO_DEPTH : 1;
    const level = FCR.get('RXTL');
    this.trigger = TRIGGER_LEVELS[level];
    this.lowerTrigger = level === 0 ? 0 : TRIGGER_LEVELS[level - 1];
    this.loopback = MCR.is('LMS');
    this.sendingBreak = LCR.is('BC');
    this.transmitEnabled = TER.is('TXEN');
    this.autoRts = MCR.is('RTSEN');
    this.autoCts = MCR.is('CTSEN');
    this.autoDirection = RS485CTRL.is('DCTRL');
    this.directionDelay = RS485DLY.value;
  }
}

export function divisorOf({ DLL, DLM, FDR }: UartRegisters): Divisor {
  return { latch: (DLM.value << 8) | DLL.value, divAddVal: FDR.get('DIVADDVAL'), mulVal: FDR.get('MULVAL') };
}

export function storeDivisor({ DLL, DLM, FDR }: UartRegisters, { latch, divAddVal, mulVal }: Divisor): void {
  DLL.set('DLLSB', latch);
  DLM.set('DLMSB', latch >> 8);
  FDR.set('DIVADDVAL', divAddVal);
  FDR.set('MULVAL', mulVal);
}

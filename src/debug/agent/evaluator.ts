import { hex } from '../../base/format.js';
import { type Expression, Op, STACK_DEPTH } from './bytecode.js';
import { applyFormat, type Format } from './printf.js';

/** What an expression can look at. Looking changes nothing. */
export interface Machine {
  /** By its number in the target description. */
  register(number: number): number;
  /** Undefined where there is no memory. */
  byte(address: number): number | undefined;
}

const WIDE = 64n;
const unsigned = (value: bigint) => BigInt.asUintN(64, value);

/** The operations that are rare in a condition, and awkward in halves. The divisor is not 0. */
function calculate(op: Op, a: bigint, b: bigint): bigint {
  const places = unsigned(b) < WIDE ? b : WIDE;
  switch (op) {
    case Op.Mul:
      return a * b;
    case Op.DivSigned:
      return a / b;
    case Op.DivUnsigned:
      return unsigned(a) / unsigned(b);
    case Op.RemSigned:
      return a % b;
    case Op.RemUnsigned:
      return unsigned(a) % unsigned(b);
    case Op.Lsh:
      return a << places;
    case Op.RshSigned:
      return a >> places;
    default:
      return unsigned(a) >> places;
  }
}

/** Runs agent expressions. The stack's 64-bit values are worked on in halves, which allocates nothing. */
export class Evaluator {
  private readonly values = new BigInt64Array(STACK_DEPTH);
  /** The low half of a value, then the high half. */
  private readonly halves = new Int32Array(this.values.buffer);
  private result = false;
  private printed = '';

  constructor(private readonly machine: Machine) {}

  /** One that cannot be worked out holds: GDB then evaluates it too, and reports why it fails. */
  holds(condition: Expression): boolean {
    return this.run(condition) !== undefined || this.result;
  }

  /** What the command prints, one byte per character. */
  output(command: Expression): string {
    this.printed = '';
    const failure = this.run(command);
    return failure === undefined ? this.printed : `${this.printed}dprintf: ${failure}.\n`;
  }

  /** Returns what went wrong, if anything did. */
  private run(expression: Expression): string | undefined {
    const { halves: stack, values } = this;
    // Of the top value's low half.
    let top = -2;
    for (let next = 0; ;) {
      const { op, operand, high, format } = expression[next++];
      switch (op) {
        case Op.Const8:
        case Op.Const16:
        case Op.Const32:
        case Op.Const64:
          this.put((top += 2), operand, high);
          break;
        case Op.Reg:
          this.put((top += 2), this.machine.register(operand), 0);
          break;
        case Op.Ref8:
        case Op.Ref16:
        case Op.Ref32:
        case Op.Ref64: {
          const address = stack[top];
          if (!this.load(top, 1 << (op - Op.Ref8))) return `there is no memory at ${hex(address)}`;
          break;
        }
        case Op.Ext:
        case Op.ZeroExt:
          this.extend(top, operand, op === Op.Ext);
          break;
        case Op.LogNot:
          this.put(top, Number((stack[top] | stack[top + 1]) === 0), 0);
          break;
        case Op.BitNot:
          this.put(top, ~stack[top], ~stack[top + 1]);
          break;
        case Op.IfGoto:
          if ((stack[top] | stack[top + 1]) !== 0) next = operand;
          top -= 2;
          break;
        case Op.Goto:
          next = operand;
          break;
        case Op.Dup:
        case Op.Pick:
          this.put(top + 2, stack[top - 2 * operand], stack[top - 2 * operand + 1]);
          top += 2;
          break;
        case Op.Pop:
          top -= 2;
          break;
        case Op.Swap:
          this.swap(top);
          break;
        case Op.Rot:
          this.swap(top);
          this.swap(top - 2);
          break;
        case Op.Printf:
          // Above the arguments lie a function and a channel, which GDB leaves at 0.
          top -= 2 * (operand + 2);
          this.print(format ?? [], values.slice(top / 2 + 1, top / 2 + 1 + operand));
          break;
        case Op.End:
          this.result = top >= 0 && (stack[top] | stack[top + 1]) !== 0;
          return undefined;
        default:
          if (op >= Op.DivSigned && op <= Op.RemUnsigned && (stack[top] | stack[top + 1]) === 0)
            return 'division by zero';
          this.combine(op, (top -= 2));
      }
    }
  }

  private put(at: number, low: number, high: number): void {
    this.halves[at] = low;
    this.halves[at + 1] = high;
  }

  /** With the value below. */
  private swap(at: number): void {
    const { halves: stack } = this;
    const low = stack[at];
    const high = stack[at + 1];
    this.put(at, stack[at - 2], stack[at - 1]);
    this.put(at - 2, low, high);
  }

  /** Replaces the value with what the operation makes of it and the one above. */
  private combine(op: Op, at: number): void {
    const { halves: stack, values } = this;
    const a = stack[at] >>> 0;
    const aHigh = stack[at + 1];
    const b = stack[at + 2] >>> 0;
    const bHigh = stack[at + 3];
    switch (op) {
      case Op.Add:
        return this.put(at, (a + b) | 0, aHigh + bHigh + Number(a + b > 0xffff_ffff));
      case Op.Sub:
        return this.put(at, (a - b) | 0, aHigh - bHigh - Number(a < b));
      case Op.BitAnd:
        return this.put(at, a & b, aHigh & bHigh);
      case Op.BitOr:
        return this.put(at, a | b, aHigh | bHigh);
      case Op.BitXor:
        return this.put(at, a ^ b, aHigh ^ bHigh);
      case Op.Equal:
        return this.put(at, Number(a === b && aHigh === bHigh), 0);
      case Op.LessSigned:
        return this.put(at, Number(aHigh === bHigh ? a < b : aHigh < bHigh), 0);
      case Op.LessUnsigned:
        return this.put(at, Number(aHigh === bHigh ? a < b : aHigh >>> 0 < bHigh >>> 0), 0);
      default:
        values[at / 2] = calculate(op, values[at / 2], values[at / 2 + 1]);
    }
  }

  /** From its lowest bits. */
  private extend(at: number, bits: number, signed: boolean): void {
    if (bits >= 64) return;
    if (bits === 0) return this.put(at, 0, 0);
    const { halves: stack } = this;
    const half = bits > 32 ? at + 1 : at;
    const spare = -bits & 31;
    stack[half] = signed ? (stack[half] << spare) >> spare : (stack[half] << spare) >>> spare;
    if (bits <= 32) stack[at + 1] = signed ? stack[at] >> 31 : 0;
  }

  /** Replaces an address with the bytes there. */
  private load(at: number, size: number): boolean {
    const address = this.halves[at];
    this.put(at, 0, 0);
    for (let index = 0; index < size; index++) {
      const byte = this.machine.byte((address + index) >>> 0);
      if (byte === undefined) return false;
      this.halves[at + (index >> 2)] |= byte << (8 * (index & 3));
    }
    return true;
  }

  /** The first argument was pushed last. */
  private print(format: Format, pushed: BigInt64Array): void {
    this.printed += applyFormat(format, [...pushed.reverse()], (address, limit) => {
      let text = '';
      while (text.length < limit) {
        const byte = this.machine.byte((address + text.length) >>> 0);
        if (byte === undefined && text === '') return undefined;
        if (!byte) break;
        text += String.fromCharCode(byte);
      }
      return text;
    });
  }
}

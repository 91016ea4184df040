// Events from inside the chip.
import type { Chip } from '../../../chip/chip.js';
import { shortExceptionName } from '../../../chip/system/interrupt-lines.js';
import type { PowerEvent } from '../events.js';
import type { Source, SourceContext } from '../source.js';

export function irqSource(context: SourceContext): Source {
  const { hooks, nvic } = context.board.chip.core;
  const tell = (phase: 'enter' | 'exit', exception: number) => {
    const { time, cycle } = context.stampOfCore();
    const latency = phase === 'enter' ? cycle - nvic.requestedAt(exception) : null;
    context.emit({
      kind: 'irq',
      time,
      cycle,
      phase,
      exception,
      name: shortExceptionName(exception),
      latency,
    });
  };
  return {
    connect: () => [
      hooks.handlerEntered.on((exception) => tell('enter', exception)),
      hooks.handlerLeft.on((exception) => tell('exit', exception)),
    ],
  };
}

export function powerModeOf({ power, core }: Chip): PowerEvent['mode'] {
  return power.mode === 'active' && core.activity === 'sleeping' ? 'sleep' : power.mode;
}

export function powerSource(context: SourceContext): Source {
  const { chip, inputs } = context.board;
  let known = powerModeOf(chip);
  const enter = (mode: PowerEvent['mode']) => {
    if (mode === known) return;
    const byCore = mode === 'sleep' || (known === 'sleep' && mode === 'active');
    known = mode;
    context.emit({ kind: 'power', ...(byCore ? context.stampOfCore() : context.stampAt()), mode });
  };
  const review = () => enter(powerModeOf(chip));
  return {
    connect: () => [
      chip.power.entered.on(review),
      chip.core.hooks.fellAsleep.on(review),
      chip.core.hooks.waking.on(() => enter(chip.power.mode)),
      // A debugger wakes the core by writing the PC.
      inputs.applied.on(review),
    ],
  };
}

export function flashSource(context: SourceContext): Source {
  return {
    connect: () => [
      context.board.chip.flash.started.on(({ kind: operation, address, length, start, duration }) => {
        const end = start + duration;
        context.emit({
          kind: 'flash',
          ...context.stampAt(start),
          end,
          operation,
          address,
          length,
          pc: context.pc,
        });
      }),
    ],
  };
}

export function regSource(context: SourceContext): Source {
  const { bus, core } = context.board.chip;
  const nameOf = (address: number, isWrite: boolean) => {
    const block =
      bus.blockAt(address) ??
      core.privateBus.blocks.find((other) => other.find(address - other.base, isWrite));
    const register = block?.find(address - block.base, isWrite);
    return block && register ? `${block.name}.${register.name}` : null;
  };
  return {
    connect: () => [
      core.hooks.registerAccessed.on(({ address, isWrite, value }) => {
        const { time, cycle } = context.stampOfCore();
        const access = isWrite ? 'write' : 'read';
        context.emit({
          kind: 'reg',
          time,
          cycle,
          access,
          address,
          name: nameOf(address, isWrite),
          value,
          pc: context.pc,
        });
      }),
    ],
  };
}

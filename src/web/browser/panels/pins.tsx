import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type BoardInfo, MOST_TRACED_PINS, type PinState } from '../../protocol.js';
import type { Send } from '../link.js';
import { Panel } from '../widgets.js';
import { describePin, Package } from './package.js';

const DRIVES = [
  ['high', 'High'],
  ['low', 'Low'],
  ['float', 'Let go'],
] as const;

interface Props {
  board: BoardInfo;
  pins: readonly PinState[];
  wired: ReadonlyMap<string, readonly string[]>;
  traced: readonly string[];
  toggleTrace: (pin: string) => void;
  send: Send;
}

export function PinsPanel({ board, pins, wired, traced, toggleTrace, send }: Props): VNode {
  const [selected, select] = useState(traced.at(0) ?? pins[1].name);
  const pin = pins.find(({ name }) => name === selected) ?? pins[0];
  const isTraced = traced.includes(pin.name);

  /** A second click lets go, so that a device on the pin has it again, unless nothing would then move the level. */
  function flip({ name, level, applied, setup }: PinState): void {
    select(name);
    if (setup?.output) return;
    const pull = setup?.remarks.find((remark) => remark.startsWith('pull-'));
    const springsBack = applied !== undefined && pull === (level === 'high' ? 'pull-down' : 'pull-up');
    send({ type: 'pin', pin: name, drive: springsBack ? 'float' : level === 'high' ? 'low' : 'high' });
  }

  const volts = typeof pin.applied === 'number' ? [`${pin.applied} V applied`] : [];
  return (
    <Panel
      id="pins"
      title="Pins"
      tools={<span class="quiet">{board.package.name} · click an input to flip it</span>}
    >
      <Package {...{ board, pins, wired, selected, select, flip }} />
      <div class="pin-detail">
        <p>
          <b>{pin.name}</b>
          <span class="quiet">
            {[...describePin(pin), ...volts, ...(wired.get(pin.name) ?? [])].join(' · ')}
          </span>
        </p>
        <div class="joined" role="group" aria-label={`Drive ${pin.name} from outside`}>
          {DRIVES.map(([drive, label]) => (
            <button
              aria-pressed={(pin.applied ?? 'float') === drive}
              onClick={() => send({ type: 'pin', pin: pin.name, drive })}
            >
              {label}
            </button>
          ))}
        </div>
        <button
          aria-pressed={isTraced}
          disabled={!isTraced && traced.length >= MOST_TRACED_PINS}
          onClick={() => toggleTrace(pin.name)}
        >
          Waveform
        </button>
      </div>
    </Panel>
  );
}

import type { TargetedKeyboardEvent, VNode } from 'preact';
import type { BoardInfo, PinState } from '../../protocol.js';
import { classes } from '../format.js';
import { BALL_PITCH, LABEL, layoutOf, type Lead, PAD, PITCH } from './package-layout.js';

const DIGITS = { high: '1', low: '0', floating: 'Z' };
const MOVES: Partial<Record<string, number>> = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 };
/** The letters that fit beside a pin's name. */
const ROOM = 9;

interface Props {
  board: BoardInfo;
  pins: readonly PinState[];
  wired: ReadonlyMap<string, readonly string[]>;
  selected: string;
  select: (name: string) => void;
  flip: (pin: PinState) => void;
}

export function describePin({ setup, level }: PinState): string[] {
  if (!setup) return [level];
  return [`${setup.signal || 'no function'} ${setup.output ? 'output' : 'input'}`, level, ...setup.remarks];
}

/** A peripheral's signal; for a GPIO, the device on it or else its direction. */
function roleOf({ setup }: PinState, devices: readonly string[] = []): { text: string; kind: string } {
  if (!setup || setup.signal === '' || setup.signal === 'R') return { text: '', kind: '' };
  if (setup.signal !== 'GPIO') return { text: setup.signal.replace(/^CT(\d\d)B/, '$1B'), kind: 'signal' };
  const device = devices.at(0);
  if (device === undefined)
    return setup.output ? { text: 'out', kind: 'signal' } : { text: 'in', kind: 'idle' };
  return { text: device.length > ROOM ? `${device.slice(0, ROOM - 1)}…` : device, kind: 'wired' };
}

function Ball({ lead, pin, role }: { lead: Lead; pin?: PinState; role?: VNode }): VNode {
  const half = BALL_PITCH / 2 - 1;
  return (
    <g transform={`translate(${lead.x} ${lead.y})`} text-anchor="middle" class="ball">
      <rect class="target" x={-half} y={-half} width={2 * half} height={2 * half} rx="6" />
      <circle class="pad" cy="-15" r="10" />
      <text class="digit" y="-15">
        {pin && DIGITS[pin.level]}
      </text>
      <text class="number" x="-20" y="-21">
        {lead.number}
      </text>
      <text class="label" y="6">
        {lead.name}
      </text>
      <text class="label" y="19">
        {role}
      </text>
    </g>
  );
}

/** Drawn pointing left or right, and turned a quarter for the bottom and the top. */
function Leg({ lead, pin, role }: { lead: Lead; pin?: PinState; role?: VNode }): VNode {
  const out = lead.side === 'left' || lead.side === 'bottom' ? -1 : 1;
  const turn = lead.side === 'top' || lead.side === 'bottom' ? -90 : 0;
  const [outward, inward] = out < 0 ? (['end', 'start'] as const) : (['start', 'end'] as const);
  return (
    <g transform={`translate(${lead.x} ${lead.y}) rotate(${turn})`}>
      <rect
        class="target"
        x={out < 0 ? -PAD - LABEL : 0}
        y={-PITCH / 2}
        width={PAD + LABEL}
        height={PITCH}
        rx="4"
      />
      <rect class="pad" x={out < 0 ? -PAD - 1 : 1} y="-6.5" width={PAD} height="13" rx="2.5" />
      <text
        class="digit"
        x={out * (PAD / 2 + 1)}
        transform={`rotate(${-turn} ${out * (PAD / 2 + 1)} 0)`}
        text-anchor="middle"
      >
        {pin && DIGITS[pin.level]}
      </text>
      <text class="number" x={-out * 4} text-anchor={inward}>
        {lead.number}
      </text>
      <text class="label" x={out * (PAD + 6)} text-anchor={outward}>
        {out < 0 ? [role, ' ', lead.name] : [lead.name, ' ', role]}
      </text>
    </g>
  );
}

export function Package({ board, pins, wired, selected, select, flip }: Props): VNode {
  const { width, height, viewBox, leads } = layoutOf(board.package);
  const [device, variant] = board.part.split(/(?=[FJ])/);

  function onKeyDown(event: TargetedKeyboardEvent<SVGGElement>, pin: PinState): void {
    const move = MOVES[event.key];
    const all = [
      ...(event.currentTarget.parentElement?.querySelectorAll<SVGGElement>('[role=button]') ?? []),
    ];
    if (move) all.at((all.indexOf(event.currentTarget) + move) % all.length)?.focus();
    else if (event.key === 'Enter' || event.key === ' ') flip(pin);
    else return;
    event.preventDefault();
  }

  function draw(lead: Lead): VNode {
    const Shape = lead.side === 'under' ? Ball : Leg;
    const pin = pins.find(({ name }) => name === lead.name);
    if (!pin) {
      return (
        <g class="lead fixed" aria-hidden="true">
          <Shape lead={lead} />
        </g>
      );
    }
    const { text, kind } = roleOf(pin, wired.get(pin.name));
    const isSelected = pin.name === selected;
    const label = [pin.name, `pin ${lead.number}`, ...describePin(pin)].join(', ');
    return (
      <g
        class={classes({
          lead: true,
          [pin.level]: true,
          applied: pin.applied !== undefined,
          selected: isSelected,
        })}
        role="button"
        aria-label={label}
        tabindex={isSelected ? 0 : -1}
        onFocus={() => select(pin.name)}
        onClick={() => flip(pin)}
        onKeyDown={(event) => onKeyDown(event, pin)}
      >
        <title>{label}</title>
        <Shape lead={lead} pin={pin} role={<tspan class={kind}>{text}</tspan>} />
      </g>
    );
  }

  return (
    <svg
      class={`package ${board.package.shape}`}
      viewBox={viewBox}
      role="group"
      aria-label="Package, from above"
    >
      <rect class="body" width={width} height={height} rx="8" />
      {board.package.shape !== 'grid' && <circle class="index" cx="30" cy="28" r="4" />}
      <g class="marking" transform={`translate(${width / 2} ${height / 2})`} text-anchor="middle">
        <text y="-9">{device}</text>
        <text class="variant" y="11">
          {variant}
        </text>
      </g>
      {leads.map(draw)}
    </svg>
  );
}

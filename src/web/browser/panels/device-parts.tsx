import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { InputValue } from '../../../board/devices/device.js';
import type { DevicePart } from '../../protocol.js';
import { decodeBase64 } from '../link.js';

export type SetInput = (input: string, value?: InputValue) => void;
type Part<Kind> = Extract<DevicePart, { kind: Kind }>;

/** The board file's colours, as they look when lit. */
const GLOWS: Partial<Record<string, string>> = {
  red: '#ff4545',
  orange: '#ff9330',
  yellow: '#ffd93b',
  green: '#2fe06b',
  cyan: '#5ce1ff',
  blue: '#4a8dff',
  purple: '#c07bff',
  white: '#f2f6ff',
};
/** Firmware that debounces would miss the few milliseconds of a tap on a touch pad. */
const SHORTEST_PRESS_MS = 100;

function glowOf(color: string): string {
  if (Object.hasOwn(GLOWS, color)) return GLOWS[color] ?? color;
  return CSS.supports('color', color) ? color : '#f2f6ff';
}

function Led({ part: { color, brightness, label } }: { part: Part<'led'> }): VNode {
  const text = brightness === 0 ? 'off' : brightness === 1 ? 'on' : `${Math.round(100 * brightness)} %`;
  return (
    <div class="lamp">
      <span class="led" style={{ '--glow': glowOf(color), '--lit': Math.sqrt(brightness) }} />
      <span>{label === undefined ? text : `${label}: ${text}`}</span>
    </div>
  );
}

function PushButton({ part, name, set }: { part: Part<'button'>; name: string; set: SetInput }): VNode {
  const hold = useRef<{ since?: number; timer?: number }>({}).current;
  function press(): void {
    if (hold.since !== undefined) return;
    clearTimeout(hold.timer);
    hold.since = performance.now();
    set(part.input, true);
  }
  function release(): void {
    if (hold.since === undefined) return;
    hold.timer = setTimeout(() => set(part.input, false), hold.since + SHORTEST_PRESS_MS - performance.now());
    hold.since = undefined;
  }
  const onKey = (action: () => void) => (event: KeyboardEvent) => {
    if (event.key !== ' ' && event.key !== 'Enter') return;
    event.preventDefault();
    action();
  };
  return (
    <div class="lamp">
      <button
        class="push"
        aria-label={part.label ?? name}
        aria-pressed={part.pressed}
        onPointerDown={(event) => event.button === 0 && press()}
        onPointerUp={release}
        onPointerLeave={release}
        onBlur={release}
        onKeyDown={onKey(press)}
        onKeyUp={onKey(release)}
        onClick={({ detail }) => {
          // A screen reader clicks with no pointer and no key.
          if (detail > 0) return;
          press();
          release();
        }}
      />
      <span>{part.label ?? (part.pressed ? 'down' : 'up')}</span>
    </div>
  );
}

function Knob({ part: { position, label } }: { part: Part<'knob'> }): VNode {
  return (
    <div class="lamp">
      <span class="knob" style={{ rotate: `${270 * position - 135}deg` }} />
      <span>{label}</span>
    </div>
  );
}

function Pixels({ part, name }: { part: Part<'pixels'>; name: string }): VNode {
  const { width, height, bits, color, brightness } = part;
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    const context = canvas.current?.getContext('2d');
    if (!context) return;
    const bytes = decodeBase64(bits);
    context.clearRect(0, 0, width, height);
    context.fillStyle = glowOf(color);
    // Even at its lowest contrast, a display can be read.
    context.globalAlpha = 0.55 + 0.45 * brightness;
    for (let index = 0; index < 8 * bytes.length; index++) {
      if (bytes[index >> 3] & (0x80 >> (index & 7)))
        context.fillRect(index % width, Math.floor(index / width), 1, 1);
    }
  }, [width, height, bits, color, brightness]);
  return (
    <div class="screen">
      <canvas
        ref={canvas}
        {...{ width, height }}
        style={{ width: `${2 * width}px` }}
        role="img"
        aria-label={`${name} display`}
      />
    </div>
  );
}

function Characters({
  part: { cellWidth, cellHeight, rows, backlight },
}: {
  part: Part<'characters'>;
}): VNode {
  const dots = ['', ''];
  rows.forEach((cells, row) =>
    cells.forEach(({ glyph }, column) => {
      for (let dot = 0; dot < cellWidth * cellHeight; dot++) {
        const [x, y] = [dot % cellWidth, Math.floor(dot / cellWidth)];
        const lit = (glyph[y] >> (cellWidth - 1 - x)) & 1;
        dots[lit] += `M${column * (cellWidth + 1) + x} ${row * (cellHeight + 1) + y}h.9v.9h-.9z`;
      }
    }),
  );
  const [width, height] = [
    (rows.at(0)?.length ?? 0) * (cellWidth + 1) - 1,
    rows.length * (cellHeight + 1) - 1,
  ];
  const text = rows.map((cells) => cells.map((cell) => cell.text).join('')).join('\n');
  return (
    <div class={`lcd ${backlight ? 'backlit' : ''}`}>
      <svg viewBox={`0 0 ${width} ${height}`} width={2.7 * width} role="img" aria-label={text}>
        <path class="clear" d={dots[0]} />
        <path d={dots[1]} />
      </svg>
    </div>
  );
}

function Segments({ part: { backplanes } }: { part: Part<'segments'> }): VNode {
  const width = 7 * (backplanes.at(0)?.length ?? 0);
  const shown = backplanes.flat().filter(Boolean).length;
  return (
    <div class="lcd">
      <svg
        viewBox={`0 0 ${width} ${12 * backplanes.length}`}
        width={width}
        role="img"
        aria-label={`${shown} elements show`}
      >
        {backplanes.map((segments, plane) =>
          segments.map((on, segment) => (
            <rect class={on ? '' : 'clear'} x={7 * segment + 0.5} y={12 * plane + 1} width="6" height="10">
              <title>{`BP${plane}, S${segment}`}</title>
            </rect>
          )),
        )}
      </svg>
    </div>
  );
}

export function DrawnPart({
  part,
  name,
  set,
}: {
  part: DevicePart;
  name: string;
  set: SetInput;
}): VNode | undefined {
  switch (part.kind) {
    case 'led':
      return <Led part={part} />;
    case 'button':
      return <PushButton {...{ part, name, set }} />;
    case 'knob':
      return <Knob part={part} />;
    case 'pixels':
      return <Pixels part={part} name={name} />;
    case 'characters':
      return <Characters part={part} />;
    case 'segments':
      return <Segments part={part} />;
    case 'reading':
      return (
        <p class="reading">
          <span class="quiet">{part.label}</span>
          <b>{`${part.value} ${part.unit ?? ''}`}</b>
        </p>
      );
  }
}

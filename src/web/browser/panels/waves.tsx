import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { MOST_COLUMNS, MOST_TRACED_PINS, type PinState, type Waves } from '../../protocol.js';
import { clockTime, shortTime } from '../format.js';
import { onResize, type Theme } from '../hooks.js';
import type { Send } from '../link.js';
import { IconButton, Panel } from '../widgets.js';
import { LANE_HEIGHT, WavePlot } from './wave-plot.js';

/** 100 ns to 5000 s, in steps of 1, 2 and 5. */
const SPANS = Array.from({ length: 33 }, (_, step) => [1, 2, 5][step % 3] * 10 ** (2 + Math.floor(step / 3)));
const FIRST_SPAN = 5e9;
const PAN = 0.25;
const WHEEL_PER_DOUBLING = 200;
const VALUES = ['low', 'high', 'switching', 'not recorded', 'too fast to record; see the speed command'];

interface Props {
  waves: Waves;
  now: number;
  pins: readonly PinState[];
  wired: ReadonlyMap<string, readonly string[]>;
  traced: readonly string[];
  toggleTrace: (pin: string) => void;
  theme: Theme;
  send: Send;
}

interface Place {
  time: number;
  lane: number;
}

/** What is under the pointer, and how long it lasts if both of its edges are known. */
function describePlace({ lanes }: Waves, { time, lane }: Place): string {
  const steps = lanes.at(lane);
  const index = steps?.times.findLastIndex((edge) => edge <= time) ?? -1;
  if (!steps || index < 0) return '';
  const { pin, times, values } = steps;
  const isPulse = [-1, 0, 1].every((offset) => values[index + offset] <= 1 || index + offset < 0);
  const length = isPulse ? ` for ${shortTime(times[index + 1] - times[index])}` : '';
  return `${pin} at ${clockTime(time, 9)}: ${VALUES[values[index]]}${length}`;
}

export function WavesPanel({ waves, now, pins, wired, traced, toggleTrace, theme, send }: Props): VNode {
  const element = useRef<HTMLDivElement>(null);
  const plot = useRef<WavePlot>(null);
  const [{ span, end }, setWindow] = useState<{ span: number; end: number | null }>({
    span: FIRST_SPAN,
    end: null,
  });
  const [columns, setColumns] = useState(1);
  const [hovered, setHovered] = useState<Place>();
  const shownEnd = Math.min(end ?? now, now);

  function look(wantedSpan: number, wantedEnd: number | null): void {
    const clamped = Math.min(Math.max(wantedSpan, SPANS[0]), SPANS[SPANS.length - 1]);
    setWindow({ span: clamped, end: wantedEnd === null ? null : Math.max(wantedEnd, 0) });
  }
  /** Without a time to hold still, a live window keeps following and any other keeps its middle. */
  function zoomTo(next: number, around = end === null ? null : shownEnd - span / 2): void {
    if (next < SPANS[0]) next = SPANS[0];
    look(next, around === null ? null : Math.min(around + ((shownEnd - around) * next) / span, now));
  }
  const zoomIn = () => zoomTo(SPANS.findLast((other) => other < span) ?? span);
  const zoomOut = () => zoomTo(SPANS.find((other) => other > span) ?? span);
  const earlier = () => look(span, shownEnd - PAN * span);
  const later = () => look(span, shownEnd + PAN * span < now ? shownEnd + PAN * span : null);
  const follow = () => look(span, null);
  const keys: Partial<Record<string, () => void>> = {
    ...{ '+': zoomIn, '=': zoomIn, '-': zoomOut },
    ...{ ArrowLeft: earlier, ArrowRight: later, End: follow },
  };

  function onKeyDown(event: KeyboardEvent): void {
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys[event.key];
    if (action) event.preventDefault();
    action?.();
  }
  /** Until the plot has been clicked, the plain wheel scrolls the page. */
  function onWheel(event: WheelEvent): void {
    if (!event.ctrlKey && document.activeElement !== element.current) return;
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY))
      look(span, shownEnd + (event.deltaX * span) / columns);
    else zoomTo(span * 2 ** (event.deltaY / WHEEL_PER_DOUBLING), hovered?.time);
  }

  useLayoutEffect(() => {
    const parent = element.current;
    if (!parent) return undefined;
    const made = (plot.current = new WavePlot(parent, {
      selected: (from, to) => look(to - from, to),
      hovered: setHovered,
    }));
    const stop = onResize(parent, () => {
      setColumns(Math.min(Math.max(Math.round(parent.clientWidth / 2), 1), MOST_COLUMNS));
      made.show();
    });
    return () => {
      stop();
      made.destroy();
    };
  }, []);
  useEffect(() => plot.current?.show(waves), [waves, theme]);
  useEffect(() => send({ type: 'waves', pins: traced, span, end, columns }), [traced, span, end, columns]);

  const roleOf = (name: string) => {
    const signal = pins.find((pin) => pin.name === name)?.setup?.signal;
    return signal === undefined || signal === 'GPIO' || signal === 'R' ? wired.get(name)?.[0] : signal;
  };
  const tools = (
    <>
      <select
        aria-label="Add a pin's waveform"
        disabled={traced.length >= MOST_TRACED_PINS}
        onChange={({ currentTarget }) => {
          toggleTrace(currentTarget.value);
          currentTarget.value = '';
        }}
      >
        <option value="">Add a pin</option>
        {pins.map(({ name }) => (
          <option value={name} disabled={traced.includes(name)}>{`${name} ${roleOf(name) ?? ''}`}</option>
        ))}
      </select>
      <div class="joined">
        <IconButton icon="minus" label="Zoom out" onClick={zoomOut} />
        <span id="span">{shortTime(span)}</span>
        <IconButton icon="plus" label="Zoom in" onClick={zoomIn} />
      </div>
      <div class="joined">
        <IconButton icon="left" label="Earlier" onClick={earlier} />
        <IconButton icon="right" label="Later" onClick={later} />
        <button aria-pressed={end === null} onClick={() => look(span, end === null ? now : null)}>
          Follow
        </button>
      </div>
    </>
  );
  const isEmpty = traced.length === 0;
  return (
    <Panel id="waves" title="Waveforms" tools={tools}>
      {isEmpty && <p class="empty">Add a pin, and it is recorded from then on.</p>}
      <div class="scope" hidden={isEmpty}>
        <ul>
          {traced.map((name) => (
            <li key={name} style={{ height: `${LANE_HEIGHT}px` }}>
              <IconButton icon="close" label={`Remove ${name}`} onClick={() => toggleTrace(name)} />
              <span>
                {name} <span class="quiet">{roleOf(name)}</span>
              </span>
            </li>
          ))}
        </ul>
        <div
          ref={element}
          class="plot"
          tabindex={0}
          role="application"
          aria-label="Waveforms. Plus and minus zoom, the arrows move, and End follows the chip."
          {...{ onKeyDown, onWheel }}
        />
      </div>
      <p class="scope-foot quiet" hidden={isEmpty}>
        <span id="under-pointer">
          {(hovered && describePlace(waves, hovered)) || 'Drag across the plot to zoom in.'}
        </span>
        <span id="waves-end">0 is {clockTime(waves.end, 9)}</span>
      </p>
    </Panel>
  );
}

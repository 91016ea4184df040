import uPlot from 'uplot';
import { BUSY, SKIPPED, type Steps, UNKNOWN, type Waves } from '../../protocol.js';
import { shortTime } from '../format.js';

export const LANE_HEIGHT = 34;
const LANE_MARGIN = 7;
const AXIS_HEIGHT = 30;
const PADDING = 14;

export interface PlotEvents {
  /** The user has dragged across these times. */
  readonly selected: (from: number, to: number) => void;
  readonly hovered: (place: { time: number; lane: number } | undefined) => void;
}

/** Digital lanes on uPlot's axis, cursor and selection. The axis counts back from the window's end. */
export class WavePlot {
  private waves: Waves = { end: 0, span: 1, lanes: [] };
  private readonly plot: uPlot;

  /** `element` gives the colours: `color` for traces, `border-color` for the grid, `outline-color` for text. */
  constructor(
    private readonly element: HTMLElement,
    events: PlotEvents,
  ) {
    const grid = { stroke: () => this.style.borderTopColor, width: 1 };
    const options: uPlot.Options = {
      width: element.clientWidth,
      height: AXIS_HEIGHT + LANE_HEIGHT,
      padding: [0, PADDING, 0, PADDING],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 4 } },
      scales: { x: { time: false, range: () => [-this.waves.span, 0] }, y: { range: [0, 1] } },
      series: [{}, { paths: () => null, points: { show: false } }],
      axes: [
        {
          size: AXIS_HEIGHT,
          space: 84,
          font: `11px ${this.style.fontFamily}`,
          stroke: () => this.style.outlineColor,
          grid,
          ticks: { ...grid, size: 4 },
          values: (_, ticks) => ticks.map((tick) => this.labelOf(tick)),
        },
        { show: false },
      ],
      hooks: {
        draw: [() => this.draw()],
        setSelect: [
          (plot) => {
            const { left, width } = plot.select;
            plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
            if (width > 0) events.selected(this.timeAt(left), this.timeAt(left + width));
          },
        ],
        setCursor: [
          ({ cursor: { left = -1, top = 0 } }) =>
            events.hovered(
              left < 0 ? undefined : { time: this.timeAt(left), lane: Math.floor(top / LANE_HEIGHT) },
            ),
        ],
      },
    };
    this.plot = new uPlot(options, [[], []], element);
  }

  show(waves: Waves = this.waves): void {
    const { plot } = this;
    const size = {
      width: this.element.clientWidth,
      height: Math.max(waves.lanes.length, 1) * LANE_HEIGHT + AXIS_HEIGHT,
    };
    this.waves = waves;
    plot.batch(() => {
      if (size.width !== plot.width || size.height !== plot.height) plot.setSize(size);
      plot.setData([
        [-waves.span, 0],
        [0, 0],
      ]);
    });
  }

  destroy(): void {
    this.plot.destroy();
  }

  private get style(): CSSStyleDeclaration {
    return getComputedStyle(this.element);
  }

  /** A label at the very left would be cut off. */
  private labelOf(tick: number): string {
    const { span } = this.waves;
    return tick === 0 ? '0' : tick < -0.97 * span ? '' : `−${shortTime(-tick, span / 2)}`;
  }

  private timeAt(left: number): number {
    return this.waves.end + this.plot.posToVal(left, 'x');
  }

  private draw(): void {
    const { ctx } = this.plot;
    ctx.save();
    ctx.strokeStyle = ctx.fillStyle = this.style.color;
    ctx.lineWidth = Math.round(1.5 * devicePixelRatio);
    this.waves.lanes.forEach((steps, lane) => this.drawLane(steps, lane));
    ctx.restore();
  }

  private drawLane({ times, values }: Steps, lane: number): void {
    const { ctx, bbox } = this.plot;
    const { end, span } = this.waves;
    const [high, low] = [lane * LANE_HEIGHT + LANE_MARGIN, (lane + 1) * LANE_HEIGHT - LANE_MARGIN].map((y) =>
      Math.round(bbox.top + y * devicePixelRatio),
    );
    const xOf = (time: number) => Math.round(bbox.left + bbox.width * Math.max(1 + (time - end) / span, 0));
    const [line, highs, bursts, gaps] = Array.from({ length: 4 }, () => new Path2D());
    values.forEach((value, index) => {
      if (value === UNKNOWN) return;
      const [from, to] = [xOf(times[index]), xOf(times.at(index + 1) ?? end)];
      if (value === BUSY)
        return bursts.rect(from, high - 1, Math.max(to - from, ctx.lineWidth), low - high + 2);
      if (value === SKIPPED) return gaps.rect(from, high - 1, to - from, low - high + 2);
      if (value === 1) highs.rect(from, high, to - from, low - high);
      const y = value === 1 ? high : low;
      if (values[index - 1] <= 1) line.lineTo(from, y);
      else line.moveTo(from, y);
      line.lineTo(to, y);
    });
    ctx.globalAlpha = 0.13;
    ctx.fill(highs);
    ctx.globalAlpha = 0.4;
    ctx.fill(gaps);
    ctx.globalAlpha = 0.7;
    ctx.fill(bursts);
    ctx.globalAlpha = 1;
    ctx.stroke(line);
  }
}

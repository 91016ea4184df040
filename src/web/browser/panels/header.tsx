import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { hex, plural } from '../../../base/format.js';
import { formatFrequency } from '../../../base/units.js';
import type { BoardInfo, BoardState, Finding, Status } from '../../protocol.js';
import { clockTime, shortTime } from '../format.js';
import type { Theme } from '../hooks.js';
import type { Send } from '../link.js';
import { Icon, IconButton } from '../widgets.js';

const RUN_STATES = { running: 'Running', halted: 'Halted', reversing: 'Going back' };

interface Props {
  board: BoardInfo | undefined;
  state: Partial<BoardState>;
  offline: string | undefined;
  theme: Theme;
  toggleTheme: () => void;
  send: Send;
}

function Readout({ status: { time, core, run } }: { status: Status }): VNode {
  const source = core?.file ? `${core.file.split(/[/\\]/).at(-1) ?? ''}:${core.line ?? 0}` : undefined;
  return (
    <dl class="readout">
      <div class="time">
        <dt>Chip time</dt>
        <dd id="chip-time" title={core && `${core.cycles.toLocaleString('en')} cycles`}>
          {clockTime(time, run === 'halted' ? 9 : 3)}
        </dd>
      </div>
      <div class="clock">
        <dt>Clock</dt>
        <dd>{core ? (core.hz > 0 ? formatFrequency(core.hz) : 'stopped') : 'hidden'}</dd>
      </div>
      <div class="place">
        <dt>Function</dt>
        <dd id="place" title={core && `${hex(core.pc)} ${core.file ?? ''}`}>
          {core ? (core.function ?? hex(core.pc)) : 'hidden'} <span class="quiet">{source}</span>
        </dd>
      </div>
    </dl>
  );
}

function Alarm({ findings }: { findings: readonly Finding[] }): VNode | null {
  const fault = findings.find(({ severity }) => severity === 'fault');
  if (findings.length === 0) return null;
  return (
    <a class={`badge ${fault ? 'fault' : 'hazard'}`} href="#findings">
      {fault?.title ?? plural(findings.length, 'hazard')}
    </a>
  );
}

function Banners({ status, send }: { status: Status; send: Send }): VNode {
  return (
    <>
      {status.locked !== undefined && <p class="banner">{status.locked}</p>}
      {status.present !== undefined && (
        <p class="banner past">
          <span>
            <b>In the past,</b> {shortTime(status.present - status.time)} before the present. An input here
            drops all that came after.
          </span>
          <button onClick={() => send({ type: 'control', action: 'present' })}>Return to the present</button>
        </p>
      )}
    </>
  );
}

export function Header({ board, state, offline, theme, toggleTheme, send }: Props): VNode {
  const status = offline === undefined ? state.status : undefined;
  const runState = status ? RUN_STATES[status.run] : 'Offline';
  const action = !status || status.run === 'halted' ? 'run' : 'halt';
  useEffect(() => {
    if (board) document.title = `${runState} · ${board.part}`;
  }, [runState, board]);
  return (
    <header>
      <div class="bar">
        <h1>
          <img src="icon.svg" alt="" width="28" height="28" />
          {board?.part ?? 'lpc111x-gdbserver'}
        </h1>
        <div class="controls">
          <button class="primary" disabled={!status} onClick={() => send({ type: 'control', action })}>
            <Icon name={action} />
            {action === 'run' ? 'Run' : 'Halt'}
          </button>
          <button disabled={!status} onClick={() => send({ type: 'control', action: 'reset' })}>
            <Icon name="reset" />
            Reset
          </button>
        </div>
        <div class="state">
          <span id="run-state" class={`badge ${status?.run ?? ''}`} role="status">
            {[runState, ...(status?.remarks ?? [])].join(' · ')}
          </span>
        </div>
        {status && <Readout status={status} />}
        <div class="aside">
          <Alarm findings={state.findings ?? []} />
          {status && <span class="quiet">{status.hasDebugger ? 'GDB attached' : 'No debugger'}</span>}
          <IconButton
            icon="theme"
            label={theme === 'dark' ? 'Light theme' : 'Dark theme'}
            onClick={toggleTheme}
          />
        </div>
      </div>
      {status ? <Banners status={status} send={send} /> : offline && <p class="banner">{offline}</p>}
    </header>
  );
}

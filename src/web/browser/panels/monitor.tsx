import type { TargetedKeyboardEvent, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { LONGEST_TEXT } from '../../protocol.js';
import { classes } from '../format.js';
import { useStored } from '../hooks.js';
import type { Link } from '../link.js';
import { Panel } from '../widgets.js';

const MOST_REMEMBERED = 100;
/** Wrapping would scramble a table. */
const COLUMNS = /\S {3}/;

export function MonitorPanel({ link, commands }: { link: Link; commands: readonly string[] }): VNode {
  const [history, setHistory] = useStored<string[]>('commands', []);
  /** What is being typed, then the history from its newest line; and which of them shows. */
  const [{ lines, at }, setPrompt] = useState({ lines: ['', ...history], at: 0 });
  const log = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => log.current?.scrollTo(0, log.current.scrollHeight), [link.log]);
  const line = lines[at];
  const edit = (text: string) => setPrompt({ lines: lines.with(at, text), at });
  const completions = commands.filter((name) => line !== '' && name !== line && name.startsWith(line));

  function submit(): void {
    if (line.trim() === '') return;
    const remembered = [line, ...history.filter((other) => other !== line)].slice(0, MOST_REMEMBERED);
    link.runCommand(line.replace(/^\s*mon(itor)?\s+/i, ''));
    setHistory(remembered);
    setPrompt({ lines: ['', ...remembered], at: 0 });
  }

  function onKeyDown(event: TargetedKeyboardEvent<HTMLInputElement>): void {
    const { key } = event;
    if (key === 'Enter') submit();
    else if (key === 'ArrowUp') setPrompt({ lines, at: Math.min(at + 1, lines.length - 1) });
    else if (key === 'ArrowDown') setPrompt({ lines, at: Math.max(at - 1, 0) });
    else if (key === 'Tab' && !event.shiftKey && completions.length === 1) edit(`${completions[0]} `);
    else return;
    event.preventDefault();
  }

  return (
    <Panel id="monitor" title="Monitor">
      <div class="log scrolls" ref={log} role="log" tabindex={0} aria-label="Replies and notices">
        {link.log.length === 0 && (
          <p class="quiet">
            The commands of GDB's <code>monitor</code> work here. <code>help</code> lists them.
          </p>
        )}
        {link.log.map(({ id, kind, text }) => (
          <pre key={id} class={classes({ [kind]: true, table: COLUMNS.test(text) })}>
            {text}
          </pre>
        ))}
      </div>
      <label class="prompt">
        <span aria-hidden="true">monitor</span>
        <input
          type="text"
          aria-label="Monitor command"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          maxlength={LONGEST_TEXT}
          value={line}
          onInput={({ currentTarget }) => edit(currentTarget.value)}
          onKeyDown={onKeyDown}
        />
        <span class="quiet">{completions.join(' ')}</span>
      </label>
    </Panel>
  );
}

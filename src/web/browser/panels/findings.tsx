import type { VNode } from 'preact';
import type { Finding } from '../../protocol.js';
import { Panel } from '../widgets.js';

function Item({
  finding: { severity, title, description, advice, cycle, details },
}: {
  finding: Finding;
}): VNode {
  return (
    <li>
      <p>
        <span class={`badge ${severity}`}>{title}</span>{' '}
        <b>{description.replace(/^./, (first) => first.toUpperCase())}</b>
        {cycle !== null && <span class="quiet"> at cycle {cycle.toLocaleString('en')}</span>}
      </p>
      {details.length > 0 && <pre>{details.join('\n')}</pre>}
      <p>{advice}</p>
    </li>
  );
}

export function FindingsPanel({ findings }: { findings: readonly Finding[] }): VNode {
  return (
    <Panel
      id="findings"
      title="Faults and hazards"
      tools={findings.length === 0 && <span class="quiet">None so far</span>}
    >
      {findings.length > 0 && (
        <ul class="scrolls" tabindex={0} aria-label="Faults and hazards, the latest first">
          {findings.map((finding) => (
            <Item finding={finding} />
          ))}
        </ul>
      )}
    </Panel>
  );
}

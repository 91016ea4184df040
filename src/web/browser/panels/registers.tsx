import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { hex } from '../../../base/format.js';
import type { BlockInfo, FieldInfo, RegisterInfo, Status } from '../../protocol.js';
import { classes } from '../format.js';
import { useStored } from '../hooks.js';
import { Icon, Panel } from '../widgets.js';
import { Baseline, type Values } from './register-changes.js';

interface Change {
  value: number | null;
  before: number | null;
}

function partOf({ shift, width }: FieldInfo, word: number | null): number | null {
  return word === null ? null : (word >>> shift) % 2 ** width;
}

function Value({ value, before, show }: Change & { show: (value: number) => string }): VNode {
  if (value === null) return <span class="quiet">write-only</span>;
  return before === null || value === before ? (
    <span>{show(value)}</span>
  ) : (
    <mark title={`Was ${show(before)}`}>{show(value)}</mark>
  );
}

function FieldRow({ field, ...word }: Change & { field: FieldInfo }): VNode {
  const { name, about, shift, width, values } = field;
  const value = partOf(field, word.value);
  const meaning = value === null ? undefined : values?.[value];
  return (
    <tr class="field">
      <th scope="row">
        {name} <span class="quiet">[{width === 1 ? shift : `${shift + width - 1}:${shift}`}]</span>
      </th>
      <td class="value">
        {value !== null && (
          <Value
            value={value}
            before={partOf(field, word.before)}
            show={(n) => (n > 9 ? `${n} (${hex(n, 1)})` : `${n}`)}
          />
        )}
      </td>
      <td class="quiet">
        {about}
        {meaning !== undefined && <b>: {meaning}</b>}
      </td>
    </tr>
  );
}

function RegisterRows({ register, ...change }: Change & { register: RegisterInfo }): VNode {
  const { name, about, address, fields } = register;
  const [isOpen, setIsOpen] = useState(false);
  const changed = fields.filter((field) => partOf(field, change.value) !== partOf(field, change.before));
  return (
    <tbody>
      <tr>
        <th scope="row" title={address === undefined ? undefined : hex(address)}>
          <button disabled={fields.length === 0} aria-expanded={isOpen} onClick={() => setIsOpen(!isOpen)}>
            <Icon name="right" />
            {name}
          </button>
        </th>
        <td class="value">
          <Value {...change} show={hex} />
        </td>
        <td class="quiet">
          {about}{' '}
          {fields.length > 1 && !isOpen && changed.map((field) => <mark class="tag">{field.name}</mark>)}
        </td>
      </tr>
      {isOpen && fields.map((field) => <FieldRow field={field} {...change} />)}
    </tbody>
  );
}

interface Props {
  blocks: readonly BlockInfo[];
  values: Values | null;
  status: Status;
}

function Blocks({ blocks, values, status }: Props & { values: Values }): VNode {
  const [baseline] = useState(() => new Baseline());
  const [chosen, choose] = useStored<string>('block', 'GPIO0');
  const before = baseline.update(values, status, performance.now());
  const shown = Math.max(
    blocks.findIndex(({ name }) => name === chosen),
    0,
  );
  const hasChanged = (block: number) => values[block].some((value, index) => value !== before[block][index]);
  return (
    <>
      <div class="blocks" role="group" aria-label="Blocks">
        {blocks.map(({ name, about }, index) => (
          <button
            class={classes({ changed: hasChanged(index) })}
            title={about}
            aria-pressed={index === shown}
            onClick={() => choose(name)}
          >
            {name}
          </button>
        ))}
      </div>
      <div class="scrolls" key={shown}>
        <table aria-label={`${blocks[shown].name}: name, value and meaning`}>
          {blocks[shown].registers.map((register, index) => (
            <RegisterRows register={register} value={values[shown][index]} before={before[shown][index]} />
          ))}
        </table>
      </div>
    </>
  );
}

export function RegistersPanel({ blocks, values, status }: Props): VNode {
  const legend = (
    <span class="quiet">
      <mark class="tag">changed</mark> {status.run === 'halted' ? 'since the previous stop' : 'just now'}
    </span>
  );
  return (
    <Panel id="registers" title="Registers" tools={values && legend}>
      {values ? (
        <Blocks {...{ blocks, values, status }} />
      ) : (
        <p class="empty">Code read protection hides them.</p>
      )}
    </Panel>
  );
}

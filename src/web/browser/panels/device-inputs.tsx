import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { InputInfo } from '../../../board/devices/inputs.js';
import type { SetInput } from './device-parts.js';

interface Props<Type = InputInfo['type']> {
  input: Extract<InputInfo, { type: Type }>;
  /** With the device's name, for a screen reader. */
  label: string;
  set: SetInput;
}

/** What the user is entering stays put, whatever the device says meanwhile. */
function useDraft({ value }: InputInfo): [string, (draft: string | undefined) => void] {
  const [draft, setDraft] = useState<string>();
  return [
    draft ?? String(value ?? ''),
    (next) => (next !== undefined || value !== undefined) && setDraft(next),
  ];
}

function NumberInput({ input, label, set }: Props<'number'>): VNode {
  const { name, min, max, step = (max - min) / 100, unit } = input;
  const [text, setDraft] = useDraft(input);
  const common = { min, max, value: text, onBlur: () => setDraft(undefined) };
  return (
    <>
      <input
        {...common}
        type="range"
        step={step}
        aria-label={`${label} slider`}
        onInput={({ currentTarget: { value } }) => {
          setDraft(value);
          set(name, Number(value));
        }}
      />
      <input
        {...common}
        type="number"
        step="any"
        aria-label={label}
        onInput={({ currentTarget: { value } }) => setDraft(value)}
        onChange={({ currentTarget: { value } }) => set(name, value)}
      />
      {unit}
    </>
  );
}

function TextInput({ input, label, set }: Props<'text'>): VNode {
  const [text, setDraft] = useDraft(input);
  return (
    <input
      type="text"
      aria-label={label}
      placeholder={input.example}
      value={text}
      onInput={({ currentTarget: { value } }) => setDraft(value)}
      onKeyDown={({ key, currentTarget: { value } }) => key === 'Enter' && set(input.name, value)}
      onBlur={() => setDraft(undefined)}
    />
  );
}

function Control({ input, label, set }: Props): VNode {
  const { name, value } = input;
  switch (input.type) {
    case 'action':
      return (
        <button aria-label={label} onClick={() => set(name)}>
          {name}
        </button>
      );
    case 'boolean':
      return (
        <input
          type="checkbox"
          aria-label={label}
          checked={value === undefined ? undefined : value === true}
          onChange={({ currentTarget }) => set(name, currentTarget.checked)}
        />
      );
    case 'choice':
      return (
        <select
          aria-label={label}
          value={value === undefined ? undefined : String(value)}
          onChange={({ currentTarget }) => set(name, currentTarget.value)}
        >
          {input.choices.map((choice) => (
            <option value={choice}>{choice}</option>
          ))}
        </select>
      );
    case 'number':
      return <NumberInput {...{ input, label, set }} />;
    case 'text':
      return <TextInput {...{ input, label, set }} />;
  }
}

export function DeviceInput({
  input,
  device,
  set,
}: {
  input: InputInfo;
  device: string;
  set: SetInput;
}): VNode {
  return (
    <div class={`input ${input.type}`} title={input.about}>
      {input.type !== 'action' && <span class="quiet">{input.name}</span>}
      <Control input={input} label={`${device} ${input.name}`} set={set} />
    </div>
  );
}

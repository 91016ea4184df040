/** A CMSIS-SVD 1.3 description of one part, made from the register declarations. */
import { hex } from '../base/format.js';
import type { RegisterBlock } from '../base/register-block.js';
import type { Access, Field } from '../base/register-layout.js';
import type { Register } from '../base/register.js';
import type { Chip } from './chip.js';
import { IRQ_NAMES } from './system/interrupt-lines.js';

/** A leaf is text. The order of the keys is the schema's, and an array repeats its element. */
type Value = string | number | boolean | undefined | Element | readonly Element[];
interface Element {
  readonly [name: string]: Value;
}

const ACCESS: Record<Access, string> = {
  rw: 'read-write',
  ro: 'read-only',
  wo: 'write-only',
  w1c: 'read-write',
  w1s: 'read-write',
};
const WRITE_EFFECTS: Partial<Record<Access, string>> = { w1c: 'oneToClear', w1s: 'oneToSet' };

function escapeXml(text: string): string {
  return text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function render(element: Element, indent: string): string[] {
  return Object.entries(element).flatMap(([name, value]) =>
    [value ?? []]
      .flat()
      .flatMap((item) =>
        typeof item === 'object'
          ? [`${indent}<${name}>`, ...render(item, `${indent}  `), `${indent}</${name}>`]
          : `${indent}<${name}>${escapeXml(String(item))}</${name}>`,
      ),
  );
}

function enumeratedValues({ values = {} }: Field): Element | undefined {
  const taken = new Set<string>();
  const enumeratedValue = Object.entries(values).flatMap(([value, description]) => {
    if (!description) return [];
    const identifier = description.toUpperCase().replace(/\W+/g, '_').replace(/^_|_$/g, '');
    const name = identifier === '' || taken.has(identifier) ? `${identifier}_${value}` : identifier;
    taken.add(name);
    return [{ name, description, value }];
  });
  return enumeratedValue.length > 0 ? { enumeratedValue } : undefined;
}

function describeRegister(register: Register, block: RegisterBlock): Element {
  const { offset, about, access = 'rw', reset } = register.layout;
  const firstHere = block.registers.find((other) => other.layout.offset === offset);
  const field = register.fields.map(([name, declared]) => ({
    name,
    description: declared.about,
    bitOffset: declared.shift,
    bitWidth: declared.width,
    access: ACCESS[register.accessOf(declared)],
    modifiedWriteValues: WRITE_EFFECTS[register.accessOf(declared)],
    enumeratedValues: enumeratedValues(declared),
  }));
  return {
    name: register.name,
    description: about,
    alternateRegister: firstHere === register ? undefined : firstHere?.name,
    addressOffset: hex(offset, 3),
    access: ACCESS[access],
    resetValue: hex(reset ?? 0),
    readAction: register.behaviour.afterRead ? 'modify' : undefined,
    fields: field.length > 0 ? { field } : undefined,
  };
}

function interruptsOf({ name: block }: RegisterBlock): Element[] {
  return IRQ_NAMES.flatMap((name, value) => {
    const owner = name.startsWith('PIO') || name === 'BOD' ? 'SYSCON' : name;
    return owner === block ? [{ name, value }] : [];
  });
}

function describeBlock(block: RegisterBlock): Element {
  const offsets = block.registers.map(({ layout }) => layout.offset);
  const first = Math.min(...offsets);
  return {
    name: block.name,
    description: block.about,
    baseAddress: hex(block.base),
    addressBlock: {
      offset: hex(first, 1),
      size: hex(Math.max(...offsets) + 4 - first, 1),
      usage: 'registers',
    },
    interrupt: interruptsOf(block),
    registers: { register: block.registers.map((register) => describeRegister(register, block)) },
  };
}

export function svdOf(chip: Chip, version: string): string {
  const { name, flashBytes, ramBytes } = chip.part;
  const blocks = chip.blocks.filter(({ registers }) => registers.some(({ fields }) => fields.length > 0));
  const device: Element = {
    name: name.replace('/', '_'),
    series: 'LPC111x',
    version,
    description: `${name} with ${flashBytes / 1024} KiB of flash and ${ramBytes / 1024} KiB of RAM, as lpc111x-gdbserver models it`,
    cpu: {
      name: 'CM0',
      revision: 'r0p0',
      endian: 'little',
      mpuPresent: false,
      fpuPresent: false,
      vtorPresent: false,
      nvicPrioBits: 2,
      vendorSystickConfig: false,
    },
    addressUnitBits: 8,
    width: 32,
    size: 32,
    resetMask: hex(0xffff_ffff),
    peripherals: { peripheral: blocks.map(describeBlock) },
  };
  return [
    '<?xml version="1.0" encoding="utf-8"?>',
    '<device schemaVersion="1.3" xmlns:xs="http://www.w3.org/2001/XMLSchema-instance" xs:noNamespaceSchemaLocation="CMSIS-SVD.xsd">',
    ...render(device, '  '),
    '</device>',
  ].join('\n');
}

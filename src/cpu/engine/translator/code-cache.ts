/** The regions that have been translated: their entries, the links between them, and when they must go. */
import { type AddressRange, type CoreMemory, Guard } from '../../core/memory.js';
import type { Tracer } from '../../debug/tracer.js';
import { type Layout, layOut } from './blocks.js';
import { EntryWord, type Mode, Shared, SIGNATURES, Type } from './convention.js';
import type { Gateway } from './gateway.js';
import { convertIfs } from './if-conversion.js';
import { lowerRegion } from './lower-region.js';
import { Flow, type Region } from './region.js';
import { layOutStepwise } from './stepwise.js';
import { duplicateTails } from './tail-duplication.js';
import { instantiate, type ModulePlan, type WasmFunction } from './wasm-module.js';

/** Several times what fills the flash. Past this many instructions, everything is dropped. */
const MOST_INSTRUCTIONS = 150_000;

/** A region to be translated. */
export interface RegionRequest {
  readonly region: Region;
  /** Those that were asked for, its start first. */
  readonly entries: readonly number[];
  /** For each of its instructions, whatever could make another translation of it better. */
  readonly assumptions: ReadonlyMap<number, number>;
}

/** Regions that were compiled together. They call all others through a table of their own. */
interface Batch {
  readonly table: WebAssembly.Table;
  /** Where in the table the code at each address is. */
  readonly links: ReadonlyMap<number, number>;
  regions: number;
}

/** A function in the runtime's table, and its labels by address. */
interface Entries {
  readonly slot: number;
  readonly labels: ReadonlyMap<number, number>;
}

export interface Compiled extends Entries {
  readonly request: RegionRequest;
  readonly batch: Batch;
  readonly lowest: number;
  readonly highest: number;
  complaints: number;
  /** How often the interpreter has had to finish a run for it. */
  interruptions: number;
  stepwise: readonly Entries[];
}

function labelsOf({ blocks }: Layout): Map<number, number> {
  const entries = blocks.filter(({ label, nodes }) => label && nodes[0].returnsTo === 0);
  return new Map(entries.map(({ address, label }) => [address, label]));
}

export class CodeCache {
  /** How many have been translated. */
  instructions = 0;
  /** How many instructions have a stepwise translation. */
  stepwiseInstructions = 0;
  private readonly byStart = new Map<number, Compiled>();
  /** As the runtime's table, whose slot 0 stays empty. */
  private readonly functions: (WasmFunction | undefined)[] = [undefined];
  private readonly bySlot: (Compiled | undefined)[] = [undefined];
  private readonly freeSlots: number[] = [];
  /** The batches that call each address. */
  private readonly callers = new Map<number, Set<Batch>>();
  /** By code index: how many regions were made from each halfword, and how often it has changed under one. */
  private readonly coverage: Uint16Array;
  private readonly rewrites: Uint8ClampedArray;

  /** `dropping` runs before a region goes, since that may be the one that is running. */
  constructor(
    private readonly memory: CoreMemory,
    private readonly gateway: Gateway,
    private readonly dropping: () => void,
  ) {
    this.coverage = new Uint16Array(memory.entries.length);
    this.rewrites = new Uint8ClampedArray(memory.entries.length);
  }

  get isEmpty(): boolean {
    return this.byStart.size === 0;
  }

  covers(place: number): boolean {
    return this.coverage[place] !== 0;
  }

  rewritesOf(place: number): number {
    return this.rewrites[place];
  }

  regionAt(start: number): Compiled | undefined {
    return this.byStart.get(start);
  }

  /** The region that has an entry there. */
  ownerOf(place: number): Compiled | undefined {
    return this.bySlot[this.memory.entries[place] >> EntryWord.SlotShift];
  }

  /** The regions that were made on other assumptions about the instruction there. */
  outdatedAt(address: number, assumptions: number): Compiled[] {
    return this.around(address, 1).filter(
      ({ request }) => (request.assumptions.get(address) ?? assumptions) !== assumptions,
    );
  }

  /** Compiles them as one module. Each replaces the region with the same start. */
  add(requests: readonly RegionRequest[], mode: Mode, tracer: Tracer): void {
    if (requests.length === 0) return;
    if (this.instructions > MOST_INSTRUCTIONS) this.clear();
    const { memory } = this;
    const { readCache } = this.gateway;
    const links = new Map<number, number>();
    const linkTo = (address: number) => {
      if (!links.has(address)) links.set(address, Shared.Count + links.size);
      return links.get(address) as number;
    };
    const layouts = requests.map(({ region }) =>
      // The tracer counts each branch that is taken.
      layOut(duplicateTails(tracer.isOn ? region.nodes : convertIfs(region.nodes, mode.timing))),
    );
    const functions = layouts.map((layout, index) => ({
      type: Type.Region,
      code: lowerRegion(layout, { memory, readCache, mode, tracer, isStepwise: false, index, linkTo }),
    }));
    const { table, values } = this.instantiate(functions, links.size);
    const batch = { table, links, regions: requests.length };
    for (const address of links.keys()) {
      this.callers.set(address, (this.callers.get(address) ?? new Set()).add(batch));
      this.link(batch, address);
    }
    requests.forEach((request, index) =>
      this.install(request, batch, values[index], labelsOf(layouts[index])),
    );
  }

  /** Gives a region its stepwise translation, or that translation its entries back. */
  addStepwise(compiled: Compiled, mode: Mode, tracer: Tracer): void {
    const { memory } = this;
    const { readCache } = this.gateway;
    if (compiled.stepwise.length === 0) {
      const layouts = layOutStepwise(compiled.request.region, compiled.labels);
      const linkage = { memory, readCache, mode, tracer, isStepwise: true, index: 0, linkTo: () => 0 };
      const functions = layouts.map((layout) => ({ type: Type.Region, code: lowerRegion(layout, linkage) }));
      const { values } = this.instantiate(functions, 0);
      compiled.stepwise = values.map((code, index) => ({
        slot: this.takeSlot(code),
        labels: labelsOf(layouts[index]),
      }));
      this.stepwiseInstructions += compiled.request.region.nodes.length;
    }
    for (const { slot, labels } of compiled.stepwise) {
      for (const [address, label] of labels) {
        memory.stepwiseEntries[memory.codeIndexOf(address)] = (slot << EntryWord.SlotShift) | label;
      }
    }
  }

  clear(): void {
    for (const compiled of this.byStart.values()) this.drop(compiled);
  }

  dropRunningPast(address: number): void {
    if (!this.covers(this.memory.codeIndexOf(address))) return;
    const runsPast = ({ request }: Compiled) =>
      request.region.nodes.some(
        ({ instruction, flow }) => instruction.address === address && flow !== Flow.Interpret,
      );
    this.dropAll(this.around(address, 1).filter(runsPast));
  }

  /** Those whose code is as it was stay, as it mostly is after a snapshot has been restored. */
  dropChanged({ address, length }: AddressRange): void {
    const { memory } = this;
    // How an instruction is timed depends on the one before it, too.
    const changed = this.around(address, length + 2).filter(({ request }) => !request.region.isIntact());
    for (const { request } of address >= memory.layout.ramBase ? changed : []) {
      for (const at of request.region.sources.keys()) this.rewrites[memory.codeIndexOf(at)]++;
    }
    this.dropAll(changed);
  }

  private around(address: number, length: number): Compiled[] {
    return [...this.byStart.values()].filter(
      ({ lowest, highest }) => lowest < address + length && address <= highest,
    );
  }

  private instantiate(functions: ModulePlan['functions'], linkCount: number) {
    const { memory, shared } = this.gateway.runtime;
    const table = new WebAssembly.Table({ element: 'anyfunc', initial: Shared.Count + linkCount });
    shared.forEach((code, index) => table.set(index, code));
    return { table, values: instantiate({ types: SIGNATURES, memory, table, imports: [], functions }) };
  }

  private takeSlot(code: WasmFunction): number {
    const { table } = this.gateway.runtime;
    const slot = this.freeSlots.pop() ?? table.grow(1);
    table.set(slot, (this.functions[slot] = code));
    this.bySlot[slot] = undefined;
    return slot;
  }

  /** Returns the addresses whose entries were its own, and are now 0. */
  private release({ slot, labels }: Entries, entries: Int32Array): number[] {
    const { memory } = this;
    const own = [...labels.keys()].filter(
      (at) => entries[memory.codeIndexOf(at)] >> EntryWord.SlotShift === slot,
    );
    for (const address of own) entries[memory.codeIndexOf(address)] = 0;
    this.functions[slot] = this.bySlot[slot] = undefined;
    this.gateway.runtime.table.set(slot, null);
    this.freeSlots.push(slot);
    return own;
  }

  private install(
    request: RegionRequest,
    batch: Batch,
    code: WasmFunction,
    labels: Map<number, number>,
  ): void {
    const previous = this.byStart.get(request.entries[0]);
    if (previous) this.dropAll([previous]);
    const slot = this.takeSlot(code);
    const addresses = [...request.region.sources.keys()];
    const [lowest, highest] = [Math.min(...addresses), Math.max(...addresses) + 1];
    const compiled = {
      request,
      batch,
      slot,
      labels,
      lowest,
      highest,
      complaints: 0,
      interruptions: 0,
      stepwise: [],
    };
    this.byStart.set(request.entries[0], compiled);
    this.bySlot[slot] = compiled;
    this.count(compiled, 1);
    // Where two regions overlap the newer knows more, but the start of a function is best left to its own.
    for (const [address, label] of labels) {
      if ((this.byStart.get(address) ?? compiled) === compiled) this.setEntry(address, slot, label);
    }
  }

  /** Regions that overlap them take their entries over. */
  private dropAll(regions: readonly Compiled[]): void {
    const { memory } = this;
    for (const compiled of regions) this.drop(compiled);
    for (const { lowest, highest } of regions) {
      for (const { labels, slot } of this.around(lowest, highest - lowest)) {
        for (const [address, label] of labels) {
          if (memory.entries[memory.codeIndexOf(address)] === 0) this.setEntry(address, slot, label);
        }
      }
    }
  }

  private drop(compiled: Compiled): void {
    const { memory } = this;
    const { request, batch, stepwise } = compiled;
    this.dropping();
    this.byStart.delete(request.entries[0]);
    this.count(compiled, -1);
    for (const address of this.release(compiled, memory.entries)) this.setEntry(address, 0, 0);
    for (const stretch of stepwise) this.release(stretch, memory.stepwiseEntries);
    if (stepwise.length > 0) this.stepwiseInstructions -= request.region.nodes.length;
    if (--batch.regions === 0)
      for (const address of batch.links.keys()) this.callers.get(address)?.delete(batch);
  }

  private count({ request: { region } }: Compiled, change: 1 | -1): void {
    const { memory, coverage } = this;
    this.instructions += change * region.nodes.length;
    for (const address of region.sources.keys()) {
      const isCovered = (coverage[memory.codeIndexOf(address)] += change) > 0;
      const inRam = address - memory.layout.ramBase;
      for (let at = inRam; at >= 0 && at < inRam + 2; at++) {
        memory.hasCodeGuards = true;
        memory.guards[at] = (memory.guards[at] & ~Guard.Translated) | (isCovered ? Guard.Translated : 0);
      }
    }
  }

  private setEntry(address: number, slot: number, label: number): void {
    this.memory.entries[this.memory.codeIndexOf(address)] = (slot << EntryWord.SlotShift) | label;
    for (const batch of this.callers.get(address) ?? []) this.link(batch, address);
  }

  /** To the region that has an entry there, or else to the dispatcher, which will find none. */
  private link({ table, links }: Batch, address: number): void {
    const slot = this.memory.entries[this.memory.codeIndexOf(address)] >> EntryWord.SlotShift;
    table.set(
      links.get(address) as number,
      this.functions[slot] ?? this.gateway.runtime.shared[Shared.Dispatch],
    );
  }
}

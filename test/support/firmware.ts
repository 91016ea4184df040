// Builds test firmware with the real cross compiler. The C side of this is in test/firmware/runtime/.
import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, extname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const SOURCES = join(ROOT, 'test/firmware');
const CACHE = join(ROOT, '.cache/firmware');
const CPU = ['-mcpu=cortex-m0', '-mthumb'];
const SCENARIO_MARKER = '<<scenario>>';
const MAX_SCENARIO_ARGUMENTS = 8;

export interface CompileOptions {
  /** What follows -O. Default 1. */
  optimize?: 0 | 1 | 2 | 3 | '0' | '1' | '2' | '3' | 's' | 'g';
  /** The runtime knows CRP_WORD and VECTOR_CHECKSUM. */
  defines?: Record<string, string | number>;
  flashOrigin?: number;
  flashBytes?: number;
  ramOrigin?: number;
  ramBytes?: number;
  /** More arguments for gcc, which runs in the project's root. */
  flags?: string[];
  /** False leaves out startup.c and check.c. The sources then bring a `.vectors` section and Reset_Handler. */
  runtime?: boolean;
  /** Relative to test/firmware. */
  linkerScript?: string;
}

/** Runs one of the cross tools, such as `objdump`, and returns what it printed. */
export function crossTool(tool: string, args: string[], input?: string): string {
  const program = `arm-none-eabi-${tool}`;
  const result = spawnSync(program, args, { cwd: ROOT, input, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (result.error) throw new Error(`${program} did not run (${result.error.message}). Try npm run verify.`);
  if (result.status !== 0) throw new Error(`${program} ${args.join(' ')}\n${result.stderr}`);
  return result.stdout;
}

function digest(inputs: (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const input of inputs) hash.update(`${input.length}:`).update(input);
  return hash.digest('hex').slice(0, 20);
}

/** Makes the file unless it is there. It appears whole or not at all, so parallel workers may race for it. */
function cached(path: string, make: (temporary: string) => void): string {
  if (existsSync(path)) return path;
  mkdirSync(dirname(path), { recursive: true });
  const temporary = `${path}.${randomUUID()}`;
  make(temporary);
  renameSync(temporary, path);
  return path;
}

/** An image on disk. Its files are shared between tests: copy one before changing it. */
export class Firmware {
  constructor(
    readonly elf: string,
    private addresses?: Map<string, number>,
  ) {}

  hex(): string {
    return this.convert('hex', 'ihex');
  }

  srec(): string {
    return this.convert('srec', 'srec');
  }

  bin(): string {
    return this.convert('bin', 'binary');
  }

  /** A symbol's address. A function's is even. */
  symbol(name: string): number {
    this.addresses ??= this.readSymbols();
    const address = this.addresses.get(name);
    if (address === undefined) throw new Error(`${this.elf} has no symbol ${name}`);
    return address;
  }

  /** The same image, set to run `SCENARIO(name)`. The firmware reads the numbers with `argument(index)`. */
  scenario(name: string, ...args: number[]): Firmware {
    if (args.length > MAX_SCENARIO_ARGUMENTS) throw new Error(`too many arguments for scenario ${name}`);
    const words = [this.symbol(`scenario_${name}`) | 1, ...args];
    const path = join(dirname(this.elf), [name, ...args].join('_'), basename(this.elf));
    cached(path, (temporary) => {
      const bytes = readFileSync(this.elf);
      const marker = bytes.indexOf(SCENARIO_MARKER);
      if (marker < 0) throw new Error(`${this.elf} never calls run_scenario()`);
      const start = marker + SCENARIO_MARKER.length;
      words.forEach((word, index) => bytes.writeUInt32LE(word >>> 0, start + 4 * index));
      writeFileSync(temporary, bytes);
    });
    return new Firmware(path, this.addresses);
  }

  private convert(extension: string, format: string): string {
    return cached(this.elf.replace(/elf$/, extension), (temporary) =>
      crossTool('objcopy', ['-O', format, this.elf, temporary]),
    );
  }

  private readSymbols(): Map<string, number> {
    const lines = crossTool('nm', ['--defined-only', this.elf]).matchAll(/^(\w+) . (.+)$/gm);
    return new Map([...lines].map(([, address, name]) => [name, parseInt(address, 16)]));
  }
}

/** The files, and all that they include or could include under some define. */
function withIncludes(files: string[], folders: string[]): string[] {
  const found = new Set(files);
  for (const file of found) {
    const text = readFileSync(file, 'latin1');
    for (const [, name] of text.matchAll(/(?:[#.]\s*include|\.incbin|INCLUDE)\s*\\?["<]?([\w./-]+)/g)) {
      const candidates = [dirname(file), ...folders].map((folder) => resolve(folder, name));
      for (const path of candidates.filter(isFile)) found.add(path);
    }
  }
  return [...found];
}

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

let compilerVersion: string | undefined;

/** Compiles and links C or assembly, named relative to test/firmware, with debug information. */
export function compile(sources: string | string[], options: CompileOptions = {}): Firmware {
  const { optimize = 1, defines = {}, flags = [], runtime = true, linkerScript = 'runtime/lpc.ld' } = options;
  const { flashOrigin = 0, flashBytes = 0x8000, ramOrigin = 0x10000000, ramBytes = 0x2000 } = options;
  const memory = {
    flash_origin: flashOrigin,
    flash_bytes: flashBytes,
    ram_origin: ramOrigin,
    ram_bytes: ramBytes,
  };
  const fromRoot = (name: string) => relative(ROOT, resolve(SOURCES, name));
  const files = [sources, runtime ? ['runtime/startup.c', 'runtime/check.c'] : []].flat().map(fromRoot);
  const args = [
    ...CPU,
    ...['-g', `-O${optimize}`, '-Wall', '-Werror=implicit-function-declaration', '-ffreestanding'],
    ...['-ffunction-sections', '-nostartfiles', '--specs=nano.specs', '-Wl,--gc-sections'],
    ...[`-I${fromRoot('runtime')}`, `-I${fromRoot('.')}`],
    ...Object.entries(defines).map(([name, value]) => `-D${name}=${value}`),
    ...Object.entries(memory).map(([name, value]) => `-Wl,--defsym=__${name}=${value}`),
    `-Wl,-T,${fromRoot(linkerScript)}`,
    ...files,
    ...flags,
  ];
  const paths = args
    .flatMap((arg) => arg.split(/[,=]/))
    .map((word) => resolve(ROOT, word.replace(/^-[ITL]/, '')));
  const folders = paths.filter((path) => existsSync(path) && !isFile(path));
  const inputs = withIncludes(paths.filter(isFile), [ROOT, ...folders]);
  compilerVersion ??= crossTool('gcc', ['--version']);
  const key = digest([
    ROOT,
    compilerVersion,
    ...args,
    ...inputs.flatMap((file) => [file, readFileSync(file)]),
  ]);
  const elf = join(CACHE, key, `${basename(files[0], extname(files[0]))}.elf`);
  return new Firmware(cached(elf, (temporary) => crossTool('gcc', [...args, '-o', temporary])));
}

/** Puts text in a file that `compile` can take. */
export function generatedSource(name: string, text: string): string {
  return cached(join(CACHE, digest([text]), name), (temporary) => writeFileSync(temporary, `${text}\n`));
}

/** Machine code for Thumb assembly in unified syntax, linked at `origin`. */
export function assemble(text: string, origin = 0): Uint8Array {
  const source = `.syntax unified\n.thumb\n${text}\n`;
  const args = [...CPU, '-nostdlib', `-Wl,-Ttext=0x${origin.toString(16)},--entry=0`, '-x', 'assembler', '-'];
  const path = cached(join(CACHE, `${digest([source, ...args])}.bin`), (temporary) => {
    const elf = `${temporary}.elf`;
    crossTool('gcc', [...args, '-o', elf], source);
    crossTool('objcopy', ['-O', 'binary', '--only-section=.text', elf, temporary]);
    rmSync(elf);
  });
  return Uint8Array.from(readFileSync(path));
}

/** Every value that `report()` printed, in order, by name. */
export function parseReportLists(text: string): Record<string, number[]> {
  const lists: Record<string, number[]> = {};
  for (const [, name, value] of text.matchAll(/^(.+)=(\d+)$/gm)) (lists[name] ??= []).push(Number(value));
  return lists;
}

/** The last value that `report()` printed under each name. Other lines are ignored. */
export function parseReports(text: string): Record<string, number> {
  const lists = Object.entries(parseReportLists(text));
  return Object.fromEntries(lists.map(([name, values]) => [name, values[values.length - 1]]));
}

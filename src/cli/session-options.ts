/** A session's options as the command line has them. */
import { describeError } from '../base/errors.js';
import { pick } from '../base/names.js';
import { createLog, LOG_LEVELS, type ProgramLog } from '../host/logger.js';
import { SharedInput } from '../host/terminal/standard-input.js';
import type { FrontEnd } from '../session/context.js';
import { type OptionName, OPTIONS, type SessionOptions } from '../session/options.js';
import { Session } from '../session/session.js';
import { flagOption, type Options, type OptionSpecs, valueOption } from './options.js';
import { tuneV8 } from './v8-flags.js';

/** Any other name is only spelt with hyphens. A flag that begins with `no-` switches its option off. */
const SPELLINGS: Partial<Record<OptionName, string>> = {
  boardFile: 'board',
  patchChecksum: 'no-patch-checksum',
  stopOnFault: 'no-stop-on-fault',
};
const SERVE_ONLY: readonly OptionName[] = ['host', 'unlimited', 'ignoreCrp'];
const RUN_ONLY: readonly OptionName[] = ['failOn', 'stopOnFault', 'snapshotOnFailure'];
const NAMES = Object.keys(OPTIONS) as OptionName[];

function spell(name: OptionName): string {
  return SPELLINGS[name] ?? name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

export function specsOf(names: readonly OptionName[]): OptionSpecs {
  const specs = names.map((name) => {
    const { form, about } = OPTIONS[name];
    const spec =
      form === 'flag' ? flagOption(about) : { ...valueOption(about), mayBeEmpty: name === 'semihostArgs' };
    return [spell(name), spec] as const;
  });
  return Object.fromEntries(specs);
}

export function sessionSpecs(kind: 'server' | 'run'): OptionSpecs {
  const others = ['firmware', 'keepDeviceFiles', ...(kind === 'run' ? SERVE_ONLY : RUN_ONLY)];
  return {
    ...specsOf(NAMES.filter((name) => !others.includes(name))),
    'log-level': valueOption('error, warn, info, or debug, which shows every packet', 'info'),
  };
}

export function sessionOptionsOf(given: Options): SessionOptions {
  const values = NAMES.flatMap((name): [string, unknown][] => {
    const { form, check } = OPTIONS[name];
    const typed = spell(name);
    if (form === 'flag') return given.flag(typed) ? [[name, !typed.startsWith('no-')]] : [];
    const all = given.parseAll(typed, (text) => check(text, typed));
    return all.length === 0 ? [] : [[name, form === 'list' ? all.flat() : all.at(-1)]];
  });
  return { keepDeviceFiles: true, ...Object.fromEntries(values) };
}

export function logOf(given: Options): ProgramLog {
  return createLog(given.parse('log-level', (text) => pick('level', text, LOG_LEVELS)) ?? 'info');
}

/** For a protocol. A board file's module may print, which then goes to standard error. */
export function reserveStandardOutput(): void {
  globalThis.console = new console.Console(process.stderr);
}

export function createSession(
  given: Options,
  frontEnd: Pick<FrontEnd, 'kind' | 'silenceRule'>,
  log = logOf(given),
): Session {
  if (given.flag('stdio')) reserveStandardOutput();
  const session = new Session(sessionOptionsOf(given), {
    ...{ ...frontEnd, log, spell: (name) => `--${spell(name)}` },
    standardInput: given.flag('stdio') ? undefined : new SharedInput(),
  });
  session.failed.on((error) => log.error(describeError(error)));
  tuneV8(session.target);
  return session;
}

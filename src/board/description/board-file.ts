/** The text of a board file: JSON with comments, and the place in it of every mistake. */
import { createScanner, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { UserError } from '../../base/errors.js';
import { quote } from '../../base/format.js';
import { decodeText } from '../../base/text.js';
import type { BoardDescription } from './description.js';
import { type Locator, looseKey, type Path } from './place.js';
import { checkBoardDescription } from './schema.js';

export const MAX_BOARD_FILE_BYTES = 2 ** 20;
/** A board file needs 4. */
const DEEPEST = 16;

export interface BoardFile {
  readonly name: string;
  readonly description: BoardDescription;
  /** As `NAME:LINE:COLUMN`, which editors and terminals can follow. */
  readonly locate: Locator;
}

const SYNTAX_ERRORS: Partial<Record<string, string>> = {
  PropertyNameExpected: 'Expected a key in double quotes.',
  ValueExpected: 'Expected a value.',
  ColonExpected: 'Expected a colon after the key.',
  CommaExpected: 'Expected a comma before this.',
  CloseBraceExpected: 'A closing } is missing.',
  CloseBracketExpected: 'A closing ] is missing.',
  EndOfFileExpected: 'Expected the end of the file, after the closing }.',
  UnexpectedEndOfComment: 'This comment lacks its closing */.',
  UnexpectedEndOfString: 'This text lacks its closing quote.',
  InvalidUnicode: 'Write a backslash as \\\\, or follow \\u with four hexadecimal digits.',
  InvalidEscapeCharacter: 'Write a backslash as \\\\.',
  InvalidCharacter: 'Write a tab as \\t. Text in quotes may hold no control character.',
};

/** Word processors and web pages turn quotes and spaces into look-alikes. */
const ODD_SPACES = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;

class Source {
  constructor(
    private readonly name: string,
    readonly text: string,
  ) {}

  placeOf(offset: number): string {
    const lines = this.text.slice(0, offset).split(/\r\n?|\n/);
    return `${this.name}:${lines.length}:${lines[lines.length - 1].length + 1}`;
  }

  errorAt(offset: number, message: string): UserError {
    return new UserError(`${this.placeOf(offset)}: ${message}`);
  }

  /** The parser recurses, so depth is checked before it runs. */
  checkDepth(): void {
    const scanner = createScanner(this.text, true);
    const open: string[] = [];
    while (scanner.getPosition() < this.text.length) {
      scanner.scan();
      const first = this.text.charAt(scanner.getTokenOffset());
      if (first === '{' || first === '[') open.push(first === '{' ? '}' : ']');
      else if (first === open.at(-1)) open.pop();
      if (open.length > DEEPEST)
        throw this.errorAt(
          scanner.getTokenOffset(),
          `It is nested more than ${DEEPEST} deep. Is a closing } or ] missing?`,
        );
    }
  }

  syntaxError({ error, offset }: ParseError): UserError {
    const known = SYNTAX_ERRORS[printParseErrorCode(error)];
    if (known) return this.errorAt(offset, known);
    const start =
      offset - (/[\d.-]*$/.exec(this.text.slice(Math.max(0, offset - 20), offset))?.[0].length ?? 0);
    const word = /^.[^ \t\r\n,:\]}]*/s.exec(this.text.slice(start, start + 80))?.[0] ?? '';
    if (ODD_SPACES.test(word)) return this.errorAt(start, 'There is a special space here. Type a plain one.');
    if (word.startsWith('#')) return this.errorAt(start, 'A comment begins with //.');
    const bare = word.replace(/['"‘’“”„]/g, '');
    return this.errorAt(
      start,
      `This is not JSON. Text, keys and hexadecimal numbers go in plain double quotes: ${quote(bare)}.`,
    );
  }

  valueOf(node: Node): unknown {
    const children = node.children ?? [];
    if (node.type === 'array') return children.map((child) => this.valueOf(child));
    if (node.type !== 'object') return node.value;
    const seen = new Set<string>();
    const entries = children.map(({ offset, children: [key, value] = [] }) => {
      const name = String(key.value);
      if (seen.has(looseKey(name))) throw this.errorAt(offset, `${quote(name)} is given twice. Keep one.`);
      seen.add(looseKey(name));
      return [name, this.valueOf(value)] as const;
    });
    return Object.fromEntries(entries);
  }
}

/** As far down the path as the file goes. A member of an object is found at its key. */
function offsetOf(node: Node, [step, ...rest]: Path): number {
  const isStep = ({ children }: Node) => looseKey(String(children?.[0].value)) === looseKey(String(step));
  if (typeof step === 'number' && node.type === 'array')
    return offsetOf(node.children?.at(step) ?? node, rest);
  const member = typeof step === 'string' && node.type === 'object' ? node.children?.find(isStep) : undefined;
  if (!member?.children) return node.offset;
  return rest.length > 0 ? offsetOf(member.children[1], rest) : member.offset;
}

export function parseBoardFile(bytes: Uint8Array, name: string): BoardFile {
  if (bytes.length > MAX_BOARD_FILE_BYTES)
    throw new UserError(`${name} is too large for a board file. The limit is 1 MiB.`);
  const source = new Source(name, decodeText(bytes));
  if (source.text.includes('\0')) throw new UserError(`${name} is not text. A board file is JSON.`);
  source.checkDepth();
  const errors: ParseError[] = [];
  const root = parseTree(source.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length > 0) throw source.syntaxError(errors[0]);
  if (!root) throw new UserError(`${name} is empty. The least that a board file holds is { "version": 1 }.`);
  const locate: Locator = (path) => source.placeOf(offsetOf(root, path));
  return { name, description: checkBoardDescription(source.valueOf(root), locate), locate };
}

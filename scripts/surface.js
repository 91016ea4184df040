// Prints what the built package offers its users, a fact on each line. With --record, adds the new facts to the
// list that a test holds every later build to.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from './checkout.js';

const RECORD = join(ROOT, 'test/fixtures/public-surface.txt');
/** Users make these, so a new member that they must give is a break too. */
const MADE_BY_USERS = /^(Device|StandardDevice|I2cTransfer|SpiWiring|\w+Options|\w+View)$/;

const textOf = (node) => node.getText().replace(/\s+/g, ' ');

/** A union is a fact for each choice, so that one more is no change. */
function typeFacts(name, type) {
  if (!type) return [name];
  if (ts.isUnionTypeNode(type)) return type.types.flatMap((choice) => typeFacts(name, choice));
  return [`${name}: ${textOf(type)}`];
}

/** Overloads are told apart by their first parameter. */
function callFacts(name, { parameters, type }, overloaded) {
  const label = `${name}(${overloaded ? textOf(parameters[0].type) : ''})`;
  const required = parameters.filter((each) => !each.questionToken && !each.dotDotDotToken).length;
  return [
    `${label} requires ${required}`,
    ...parameters.flatMap((each, index) => typeFacts(`${label} argument ${index + 1}`, each.type)),
    ...(type ? typeFacts(`${label} result`, type) : []),
  ];
}

function memberFacts(owner, members) {
  const nameOf = (member) => member.name?.getText() ?? (ts.isConstructorDeclaration(member) ? 'new' : '[]');
  const required = members.filter((member) => member.name && !member.questionToken).map(nameOf);
  const facts = members.flatMap((member) => {
    const name = `${owner}.${nameOf(member)}${member.questionToken ? '?' : ''}`;
    const overloaded = members.filter((other) => nameOf(other) === nameOf(member)).length > 1;
    return member.parameters ? callFacts(name, member, overloaded) : typeFacts(name, member.type);
  });
  return MADE_BY_USERS.test(owner) ? [...facts, `${owner} requires {${required.sort()}}`] : facts;
}

function libraryFacts(library) {
  const path = join(ROOT, 'dist/index.d.cts');
  const { statements } = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true);
  const declared = statements.flatMap((node) => {
    const name = node.name.text;
    const bases = (node.heritageClauses ?? []).flatMap(({ types }) => types.map(textOf));
    if (node.members)
      return [...bases.map((base) => `${name} extends ${base}`), ...memberFacts(name, node.members)];
    return node.parameters ? callFacts(name, node) : typeFacts(name, node.type);
  });
  return [...Object.keys(library).map((name) => `export ${name}`), ...declared.map((fact) => `type ${fact}`)];
}

function cli(...args) {
  const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const { stdout, stderr } = spawnSync(process.execPath, [join(ROOT, Object.values(bin)[0]), ...args]);
  return `${stdout}${stderr}`;
}

function optionFacts() {
  const top = cli('--help');
  const commands = [...top.matchAll(/^ +lpc111x-gdbserver ([a-z]+)/gm)].map(([, name]) => name);
  return [['serve', top], ...commands.map((name) => [name, cli(name, '--help')])].flatMap(([name, help]) =>
    [...help.matchAll(/^ {2,6}(?:(-\w), )?(--?[a-z][\w-]*)/gm)]
      .flatMap(([, ...options]) => options.filter(Boolean))
      .map((option) => `option ${name} ${option}`),
  );
}

/** Each command, and each fixed word that it takes. */
function monitorFacts({ Board }) {
  const lines = new Board().monitor('help').matchAll(/^ *([a-z][\w-]*)((?: \S+)*) {2,}/gm);
  return [...lines].flatMap(([, name, usage]) =>
    ['', ...(usage.match(/\b[a-z\d][a-z\d-]*\b/g) ?? [])].map((word) => `monitor ${name} ${word}`.trimEnd()),
  );
}

function fieldFacts(name, value) {
  if (typeof value !== 'object' || value === null)
    return [value === null ? name : `${name}: ${typeof value}`];
  const fields = Array.isArray(value) ? value.map((item) => ['[]', item]) : Object.entries(value);
  return [name, ...fields.flatMap(([key, field]) => fieldFacts(`${name}.${key}`, field))];
}

/** From a run that has a hazard, a store to flash, and then a fault. */
function reportFacts() {
  const folder = mkdtempSync(join(tmpdir(), 'surface-'));
  const report = join(folder, 'report.json');
  try {
    cli('run', join(ROOT, 'test/fixtures/reports/crash.bin'), '--for', '1ms', '--report', report);
    return fieldFacts('report', JSON.parse(readFileSync(report, 'utf8')));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Each key of a board file and of each type of device, with its choices, and those that must be given. */
function boardFileFacts() {
  const keyFacts = (name, { properties, required = [] }) => [
    `${name} requires {${required.toSorted()}}`,
    ...Object.entries(properties).flatMap(([key, { enum: choices = [] }]) => [
      `${name}.${key}`,
      ...choices.map((choice) => `${name}.${key}: ${choice}`),
    ]),
  ];
  const board = JSON.parse(readFileSync(join(ROOT, 'board.schema.json'), 'utf8'));
  const devices = board.properties.devices.items.oneOf;
  return [
    ...keyFacts('board', board),
    ...devices.flatMap((device) => keyFacts(`device ${device.properties.type.const}`, device)),
  ];
}

const library = await import('../dist/index.js');
const facts = [
  ...libraryFacts(library),
  ...optionFacts(),
  ...monitorFacts(library),
  ...reportFacts(),
  ...boardFileFacts(),
];
const linesOf = (list) => `${[...new Set(list)].filter(Boolean).sort().join('\n')}\n`;
if (!process.argv.includes('--record')) process.stdout.write(linesOf(facts));
else writeFileSync(RECORD, linesOf([...readFileSync(RECORD, 'utf8').split('\n'), ...facts]));

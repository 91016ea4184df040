import { execFileSync } from 'node:child_process';
import { CLI } from '../support/server.js';

function svd(part: string) {
  const input = execFileSync(process.execPath, [CLI, 'svd', '--part', part], { maxBuffer: 2 ** 24 });
  return (path: string) =>
    execFileSync('xmllint', ['--xpath', path, '-'], { input, encoding: 'utf8' }).trim();
}

const register = (block: string, name: string) => `//peripheral[name="${block}"]//register[name="${name}"]`;

test('the file describes the part as the manual does', () => {
  const query = svd('LPC1114/302');
  expect(query('concat(/device/name, " ", //cpu/name, " ", //cpu/nvicPrioBits)')).toBe(
    'LPC1114FBD48_302 CM0 2',
  );
  const gates = register('SYSCON', 'SYSAHBCLKCTRL');
  expect(query(`concat(${gates}/addressOffset, " ", ${gates}/resetValue)`)).toBe('0x080 0x0000085F');
  expect(query(`string(${gates}//field[name="IOCON"]/bitOffset)`)).toBe('16');
  expect(query(`string(${register('SYSCON', 'SYSRSTSTAT')}//modifiedWriteValues)`)).toBe('oneToClear');
  expect(query('string(//peripheral[name="GPIO0"]/interrupt/value)')).toBe('31');
  expect(query(`count(${register('SYSCON', 'NMISRC')})`)).toBe('0');
});

test('it has only what the part has, and follows the rules of the format', () => {
  const query = svd('LPC1114FHN33/333');
  expect(query(`concat(count(${register('SYSCON', 'NMISRC')}), count(${register('IOCON', 'PIO2_1')}))`)).toBe(
    '10',
  );
  const twins = (element: string, key: string) =>
    `//${element}[${key} = preceding-sibling::${element}/${key}]`;
  const faults = [
    ...['peripheral', 'register', 'field', 'enumeratedValue'].map((element) => twins(element, 'name')),
    `${twins('register', 'addressOffset')}[not(alternateRegister)]`,
    '//field[bitOffset + bitWidth > 32]',
  ];
  expect(query(`count(${faults.join(' | ')})`)).toBe('0');
});

// A row is { work, ours, peer, figure, unit, atLeast or atMost, aim }. `ours` and `peer` are text. The figure,
// mostly a ratio of the two, is held against the target and against the more ambitious aim, if there are any.
export const HEADER =
  '| Work | Ours | Peer | Figure | Target | Aim | Verdict |\n|---|---|---|---|---|---|---|';

/** Three significant digits. */
export const number = (value) => Number(value.toPrecision(3)).toLocaleString('en');
export const duration = (seconds) => (seconds < 1 ? `${number(seconds * 1000)} ms` : `${number(seconds)} s`);

export function verdictOf({ figure, atLeast, atMost, aim }) {
  const reaches = (bound) => (atMost === undefined ? figure >= bound : figure <= bound);
  const target = atLeast ?? atMost;
  if (target === undefined) return '';
  if (!reaches(target)) return 'missed';
  return aim !== undefined && reaches(aim) ? 'met, aim too' : 'met';
}

export function formatRow(row) {
  const { work, ours = '', peer = '', figure, unit = 'x', atLeast, atMost, aim } = row;
  const show = (value, sign = '') => (value === undefined ? '' : `${sign}${number(value)} ${unit}`);
  const target = show(atLeast, '≥ ') + show(atMost, '≤ ');
  return `| ${[work, ours, peer, show(figure), target, show(aim), verdictOf(row)].join(' | ')} |`;
}

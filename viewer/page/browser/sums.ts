import { isSpan, type Row, type SpanRow } from '../data.js';
import { formatCount, formatDuration, formatNumber } from '../units.js';
import { textOf, tint } from './content.js';
import { button, type Child, element, place } from './dom.js';

const MAX_SERVICES = 50;
const MAX_NAMES = 20;

const COLUMNS = {
  spans: { of: () => 1, format: formatNumber },
  errors: { of: ({ error }) => (error === undefined ? 0 : 1), format: formatNumber },
  total: { of: ({ total }) => total, format: formatDuration },
  self: { of: ({ self }) => self, format: formatDuration },
  critical: { of: criticalTimeOf, format: formatDuration },
} satisfies Record<string, { of(span: SpanRow): number; format(sum: number): string }>;

type Column = keyof typeof COLUMNS;
type Group = [SpanRow, ...SpanRow[]];

const COLUMN_NAMES = Object.keys(COLUMNS) as Column[];

export function criticalTimeOf({ critical = [] }: SpanRow): number {
  return critical.reduce((sum, [from, to]) => sum + to - from, 0);
}

/** Fills `panel` with the time of each service and each of its span names, when it is first opened. */
export function addSums(panel: HTMLElement, rows: readonly Row[]): void {
  panel.addEventListener('toggle', () => panel.append(drawTable(rows.filter(isSpan))), { once: true });
}

function drawTable(spans: readonly SpanRow[]): HTMLElement {
  const body = element('tbody', '');
  const heads = COLUMN_NAMES.map((column) =>
    element('th', `number ${column}-sum`, [button(column, () => sortBy(column))]),
  );
  function sortBy(column: Column): void {
    for (const [index, head] of heads.entries()) head.ariaSort = COLUMN_NAMES[index] === column ? 'descending' : null;
    body.replaceChildren(...drawRows(spans, column));
  }
  sortBy('self');
  const head = element('tr', '', [element('th', '', ['service and name']), ...heads, element('td', 'share')]);
  return element('table', '', [element('thead', '', [head]), body]);
}

function drawRows(spans: readonly SpanRow[], order: Column): HTMLElement[] {
  const whole = sumOf(spans, order) || 1;
  const drawRow = (className: string, label: Child[], members: readonly SpanRow[]): HTMLElement =>
    element('tr', className, [
      element('td', 'wide', label),
      ...COLUMN_NAMES.map((column) =>
        element('td', `number ${column}-sum`, [COLUMNS[column].format(sumOf(members, column))]),
      ),
      element('td', 'share', [place(element('i', ''), 0, sumOf(members, order) / whole)]),
    ]);

  /** The largest groups, and one more row for all the rest. */
  function drawGroups(
    members: readonly SpanRow[],
    key: 'service' | 'name',
    limit: number,
    draw: (group: Group) => HTMLElement[],
  ): HTMLElement[] {
    const groups = groupsOf(members, key, order);
    const rest = groups.splice(limit);
    const more = rest.length > 0 ? [drawRow('rest', [formatCount(rest.length, `more ${key}`)], rest.flat())] : [];
    return [...groups.flatMap((group) => draw(group)), ...more];
  }

  return drawGroups(spans, 'service', MAX_SERVICES, (own) =>
    [
      drawRow('group', [element('i', 'swatch'), textOf(own[0].service)], own),
      ...drawGroups(own, 'name', MAX_NAMES, (group) => [drawRow('', [textOf(group[0].name)], group)]),
    ].map((row) => tint(row, own[0].service)),
  );
}

/** The largest first. */
function groupsOf(spans: readonly SpanRow[], key: 'service' | 'name', order: Column): Group[] {
  const groups = new Map<string, Group>();
  for (const span of spans) {
    const group = groups.get(textOf(span[key]));
    if (group === undefined) groups.set(textOf(span[key]), [span]);
    else group.push(span);
  }
  return Array.from(groups.values(), (group) => ({ group, sum: sumOf(group, order) }))
    .sort((a, b) => b.sum - a.sum)
    .map(({ group }) => group);
}

function sumOf(spans: readonly SpanRow[], column: Column): number {
  return spans.reduce((sum, span) => sum + COLUMNS[column].of(span), 0);
}

// What the API reference has entries for. An entry is one of these:
//
// - A heading that ends in a name, such as `expressTracing` or `Tracer`. A `ts signature` block below it has its
//   signature, and may declare further types. A `ts` block is an example.
// - A heading such as `tracer.run`, for a member of the type that a heading above it names.
// - A row of a table of options or properties, for a member of that type too.
// - A row of a table of types, with their members in a column.
import { API_PAGES, codeBlocks } from '../../support/markdown.js';
import { textOf } from '../../support/process.js';

const BEFORE_HEADING = /^(?=#+ )/m;
const HEADING = /^(#+) (.+)/;
const NAME_IN_HEADING = /`(\w+)\.?([^`]*)`\)?$/;
const TABLE = /(?:^\|.*\n)+/gm;
const CELL_BORDER = /(?<!\\)\|/;
const CODE = /`([^`]+)`/g;
const TYPE_ALIAS = /^type (\w+)/gm;

const codeIn = (cell) => [...cell.matchAll(CODE)].map(([, code]) => code.replaceAll('\\|', '|'));

/** Each row as a record, under the titles of the columns. */
function rowsIn(text) {
  return (text.match(TABLE) ?? []).flatMap((table) => {
    const cellsOf = (line) => line.split(CELL_BORDER).map((cell) => cell.trim());
    const [titles, _rule, ...rows] = table.trim().split('\n').map(cellsOf);
    return rows.map((cells) => Object.fromEntries(titles.map((title, index) => [title, codeIn(cells[index])])));
  });
}

function entriesOfRow({ option, property, type, members }, owner) {
  if (option) return option.map((name) => ({ owner, name, type: type[0], isOption: true }));
  if (property) return property.map((name) => ({ owner, name, type: type[0] }));
  if (members) return [{ name: type[0] }, ...members.map((name) => ({ owner: type[0], name, isInShape: true }))];
  return [];
}

function entriesOfPage(page) {
  const [signatures, examples] = [codeBlocks(page, 'ts signature'), codeBlocks(page)];
  const entries = [];
  /** The names in the headings that enclose the section, by their level. */
  const names = [];
  for (const section of textOf(page).split(BEFORE_HEADING)) {
    const [, marks, title] = section.match(HEADING);
    const [, name, member] = title.match(NAME_IN_HEADING) ?? [];
    names.length = marks.length;
    if (name && !member) names.push(name);
    const owner = names.findLast(Boolean);

    const signature = signatures.find(({ heading }) => heading === title)?.code;
    const hasExample = examples.some(({ heading }) => heading === title);
    if (member) entries.push({ owner, name: member, signature, hasExample });
    else if (name) entries.push({ name, signature, hasExample });
    for (const [, alias] of signature?.matchAll(TYPE_ALIAS) ?? []) {
      if (alias !== name) entries.push({ name: alias, signature });
    }
    entries.push(...rowsIn(section).flatMap((row) => entriesOfRow(row, owner)));
  }
  return entries;
}

export const idOf = ({ owner, name }) => (owner === undefined ? name : `${owner}.${name}`);

/** The entries by their IDs, such as `Tracer` and `Tracer.run`. */
export const readEntries = () => new Map(API_PAGES.flatMap(entriesOfPage).map((entry) => [idOf(entry), entry]));

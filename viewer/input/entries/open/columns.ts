import { isObject, type Json, objectOf, textOf } from '../../json.js';
import { timeOf } from '../../labels/times.js';

export const COLUMN_KEYS = ['columns', 'fields', 'schema'];
const ROW_KEYS = ['rows', 'values', 'datarows', 'columns'];

/** The records of an object that has the names of columns, and their cells row by row or column by column. */
export function rowsOf(holder: Json): (Json | string)[] | undefined {
  // Grafana's data frames have both one level down.
  const columns = [...COLUMN_KEYS.map((key) => holder[key]), objectOf(holder.schema).fields].find(isListOfNames);
  const lists = [...ROW_KEYS.map((key) => holder[key]), objectOf(holder.data).values].find(isListOfLists);
  if (columns === undefined || lists === undefined) return undefined;
  const names = columns.map((column) => textOf(isObject(column) ? (column.name ?? column.text) : column));
  const rows = areColumns(lists, names.length) ? transposed(lists) : lists;
  const isFilled = ([, cell]: unknown[]): boolean => cell !== null && cell !== '';
  return rows.flatMap((row): (Json | string)[] => {
    // One column of a document that is too large to be read at once.
    if (row.length > names.length) return row.map(textOf);
    return [Object.fromEntries(row.map((cell, at) => [names[at], cell]).filter(isFilled))];
  });
}

const isListOfNames = (value: unknown): value is unknown[] => Array.isArray(value) && !value.some(Array.isArray);
const isListOfLists = (value: unknown): value is unknown[][] => Array.isArray(value) && value.every(Array.isArray);
const isTime = (cell: unknown): boolean => timeOf(cell) !== undefined;

/** With as many rows as columns, the times tell: they all stand in one list, and not at one place of each. */
function areColumns(lists: readonly unknown[][], width: number): boolean {
  if (lists.length !== width) return false;
  return (
    lists.some(({ length }) => length !== width) ||
    (lists.some((list) => list.every(isTime)) && !lists.every((list) => list.some(isTime)))
  );
}

function transposed(columns: readonly unknown[][]): unknown[][] {
  return (columns[0] ?? []).map((_, at) => columns.map((column) => column[at] ?? null));
}

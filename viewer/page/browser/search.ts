import { isSpan, type Pairs, type Row, type Text } from '../data.js';
import { PAGE } from './content.js';

export interface Filter {
  readonly query: string;
  readonly failuresOnly: boolean;
  readonly criticalOnly: boolean;
  readonly showsLogs: boolean;
}

type Test = (row: Row) => boolean;

let lowerCaseTexts: readonly string[] | undefined;

/** Whether the filter picks rows out, as opposed to showing everything or only leaving out the log lines. */
export function isSearch({ query, failuresOnly, criticalOnly }: Filter): boolean {
  return failuresOnly || criticalOnly || termsOf(query).length > 0;
}

export function testFor({ query, failuresOnly, criticalOnly, showsLogs }: Filter): Test {
  const tests = termsOf(query).map(termTest);
  if (failuresOnly) tests.unshift((row) => (isSpan(row) ? row.error !== undefined : row.severity === 'error'));
  if (criticalOnly) tests.unshift((row) => isSpan(row) && row.critical !== undefined);
  if (!showsLogs) tests.unshift(isSpan);
  return (row) => tests.every((test) => test(row));
}

/** Words in lower case. Quotes hold words together. */
function termsOf(query: string): string[] {
  const terms = query.toLowerCase().match(/(?:"[^"]*"?|[^\s"])+/g) ?? [];
  return terms.map((term) => term.replaceAll('"', '')).filter((term) => term !== '');
}

/** A term is found in any text of a row. `key=value` is also found in the two halves of an attribute. */
function termTest(term: string): Test {
  const hasTerm = containing(term);
  const [, key, value] = /^([^=]+)=(.*)$/.exec(term) ?? [];
  const [hasKey, hasValue] = [containing(key), containing(value)];
  const inPairs = (pairs: Pairs | undefined): boolean =>
    pairs?.some(([key, value]) => hasTerm(key) || hasTerm(value) || (hasKey(key) && hasValue(value))) ?? false;
  const inResource = PAGE.resources.map(inPairs);

  return (row) => {
    if (hasTerm(row.label) || hasTerm(row.service) || inPairs(row.attributes)) return true;
    if (!isSpan(row)) return [row.level, row.message, row.more].some(hasTerm);
    return Boolean(
      [row.name, row.id, row.error].some(hasTerm) ||
        inResource[row.resource ?? -1] ||
        row.events?.some(({ name, attributes }) => hasTerm(name) || inPairs(attributes)) ||
        row.links?.some(
          ({ traceId, spanId, attributes }) => hasTerm(traceId) || hasTerm(spanId) || inPairs(attributes),
        ),
    );
  };
}

/** Each text is searched once, however many rows have it. */
function containing(part: string | undefined): (text: Text | undefined) => boolean {
  lowerCaseTexts ??= PAGE.texts.map((text) => text.toLowerCase());
  const found = part === undefined ? [] : lowerCaseTexts.map((text) => text.includes(part));
  return (text) => text !== undefined && found[text] === true;
}

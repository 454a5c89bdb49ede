import type { Draft } from './draft.js';
import { isSureStart, type Line } from './line.js';
import { namesAnother } from './other-ids.js';
import * as signs from './signs.js';
import { areFarApart } from './stamps.js';

/**
 * Whether a line continues an entry. Indentation alone never does it, since `console.group` indents the lines of
 * every request. `between` are the lines since the entry's last that no rule took: a rule that holds takes them too.
 */
type Rule = (line: Line, draft: Draft, between: readonly Line[]) => boolean;

const PINO_INDENT = 4;
const DOTNET_INDENT = 6;

const isAnothers = ({ sample }: Line, draft: Draft): boolean =>
  signs.TAG.test(sample) || namesAnother(sample, draft.head.sample);
const isPlain = (line: Line, draft: Draft): boolean => !signs.beginsEntry(line.sample) && !isAnothers(line, draft);
const isIndented = (line: Line, draft: Draft): boolean => draft.depthOf(line) > 0;
const awaitsStack = (draft: Draft): boolean => draft.reportsFailure && !draft.hasFrames;

/** For a line that comes straight after the entry's last. */
const NEXT_LINE: Readonly<Record<string, Rule>> = {
  'in the same envelope': (line, draft) =>
    line.isAttached &&
    !signs.WHOLE_JSON.test(draft.head.text) &&
    (isIndented(line, draft) || !isSureStart(line)) &&
    !signs.TAG.test(line.sample),

  'JSON below a bare prefix': (line, { last }) =>
    last.text === '' && line.message.writer === undefined && line.sample === '{',

  'within brackets': (line, draft) => {
    if (draft.openBrackets === 0) return false;
    if (!isIndented(line, draft)) return signs.ONLY_CLOSES.test(line.sample);
    return signs.MEMBER.test(line.sample) || !isAnothers(line, draft);
  },

  "a field of pino-pretty's": (line, draft) =>
    draft.depthOf(line) === PINO_INDENT &&
    signs.PINO_PRETTY.test(draft.head.sample) &&
    signs.PINO_FIELD.test(line.sample) &&
    !signs.TAG.test(line.sample),

  "below .NET's category": (line, draft) =>
    draft.depthOf(line) >= DOTNET_INDENT && signs.DOTNET_CONSOLE.test(draft.head.sample),

  "below java.util.logging's time": ({ sample }, { lines, head }) =>
    lines.length === 1 && signs.JAVA_LEVEL.test(sample) && signs.JAVA_SOURCE.test(head.sample),

  "of MySQL's slow query": ({ sample }, { head, last }) =>
    signs.MYSQL_SLOW_LOG.test(head.sample) &&
    (!sample.startsWith('# ') || (signs.MYSQL_HEADER.test(sample) && last.sample.startsWith('# '))),

  'of the same Postgres message': (line, { head }) =>
    head.postgres !== undefined && (line.postgres?.follows ?? line.text.startsWith('\t')),

  "a list that a logger's line announces": (line, draft) =>
    draft.head.sample.endsWith(':') &&
    signs.beginsAsLogLine(draft.head.sample) &&
    isIndented(line, draft) &&
    isPlain(line, draft),

  'a frame': ({ sample }, draft) =>
    signs.FRAME.test(sample) && (draft.hasFrames || draft.reportsFailure || signs.ERROR_NAME.test(draft.last.sample)),

  'a cause': ({ sample }, draft) => signs.CAUSE.test(sample) && (draft.hasFrames || draft.reportsFailure),

  "the start of Python's traceback": ({ sample }, draft) =>
    signs.TRACEBACK.test(sample) && (awaitsStack(draft) || signs.PYTHON_CHAIN.test(draft.last.sample)),

  "the link between Python's tracebacks": ({ sample }, draft) => signs.PYTHON_CHAIN.test(sample) && draft.hasFrames,

  "within Python's traceback": (line, draft) => {
    if (!draft.isInTraceback) return false;
    if (isIndented(line, draft)) return !isAnothers(line, draft) || signs.PYTHON_FRAME.test(draft.last.sample);
    return signs.PYTHON_FRAME.test(line.sample) || (signs.PYTHON_ERROR.test(line.sample) && !isSureStart(line));
  },

  'the start of SQL': (line, draft) =>
    signs.SQL_STATEMENT.test(line.sample) &&
    !isAnothers(line, draft) &&
    (draft.hasSql ? signs.SQL_GOES_ON.test(draft.last.sample) : signs.ANNOUNCES_SQL.test(draft.last.sample)),

  'within SQL': (line, draft) => {
    if (!draft.hasSql || isAnothers(line, draft)) return false;
    if (signs.SQL_CLAUSE.test(line.sample) || signs.SQL_COMMENT.test(line.sample)) return true;
    return isIndented(line, draft) && signs.SQL_GOES_ON.test(draft.last.sample);
  },
};

/** For a line that shows what the doubtful lines before it were. */
const AFTER_DOUBT: Readonly<Record<string, Rule>> = {
  'the first frame below an error': ({ sample }, draft, between) => {
    if (!signs.FRAME.test(sample)) return false;
    const [first, ...rest] = between as [Line, ...Line[]];
    const namesError = (line: Line): boolean =>
      signs.ERROR_HEADER.test(line.sample) ||
      (signs.FAILURE.test(line.sample) && signs.ERROR_NAME.test(line.sample) && line.indent === 0);
    if (signs.ERROR_HEADER.test(first.sample)) return awaitsStack(draft) && !rest.some(namesError);
    // They are the rest of the message of the error that the entry names.
    const isErrorOpen = signs.ERROR_NAME.test(draft.last.sample) && !signs.FRAME.test(draft.last.sample);
    return isErrorOpen && !between.some((line) => line.indent === 0 && signs.ERROR_NAME.test(line.sample));
  },

  "a frame of Python's after source that has lost its indentation": ({ sample }, draft, between) =>
    draft.isInTraceback && between.length <= 2 && (signs.PYTHON_FRAME.test(sample) || signs.ERROR_HEADER.test(sample)),

  "the link between Python's tracebacks, after a long message": ({ sample }, draft, between) =>
    signs.PYTHON_CHAIN.test(sample) && draft.hasFrames && !between.some((line) => signs.TRACEBACK.test(line.sample)),

  "a frame of Go's": ({ sample }, draft, between) =>
    signs.GO_LOCATION.test(sample) &&
    (draft.hasFrames || draft.reportsFailure) &&
    between.every((line, at) =>
      at === between.length - 1
        ? signs.GO_FUNCTION.test(line.sample)
        : !draft.hasFrames && (signs.GOROUTINE.test(line.sample) || signs.GO_SIGNAL.test(line.sample)),
    ),

  'a clause of SQL after indented lines': (line, draft, between) =>
    draft.hasSql &&
    signs.SQL_CLAUSE.test(line.sample) &&
    !isAnothers(line, draft) &&
    between.every((other) => isIndented(other, draft) && !signs.SQL_STATEMENT.test(other.sample)),
};

const [NEXT_LINE_RULES, AFTER_DOUBT_RULES] = [Object.values(NEXT_LINE), Object.values(AFTER_DOUBT)];

export function continues(line: Line, draft: Draft, doubtful: readonly Line[]): boolean {
  if (line.sample === '' || !canBeOf(line, draft)) return false;
  const between = doubtful.filter(({ sample }) => sample !== '');
  if (between.length === 0) return NEXT_LINE_RULES.some((rule) => rule(line, draft, between));
  // A line with a time of its own is not the first of a stack whose frames have none.
  const isWrappedAlike = ({ message }: Line): boolean => message.envelopes.length === line.message.envelopes.length;
  return between.every(isWrappedAlike) && AFTER_DOUBT_RULES.some((rule) => rule(line, draft, between));
}

/** Whether a later line could yet show that this one continues the entry. */
export function isDoubtful(line: Line, draft: Draft): boolean {
  if (line.sample === '') return true;
  const mayGoOn = draft.hasFrames || draft.hasSql || draft.reportsFailure || signs.ERROR_NAME.test(draft.last.sample);
  return mayGoOn && canBeOf(line, draft) && isPlain(line, draft);
}

function canBeOf(line: Line, draft: Draft): boolean {
  if (line.isAttached) return true;
  if (isSureStart(line)) return false;
  const { request, stamp } = line.message;
  return (request === '' || request === draft.head.message.request) && !areFarApart(stamp, draft.last.message.stamp);
}

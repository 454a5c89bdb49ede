import type { Draft } from './draft.js';
import { isSureStart, type Line } from './line.js';
import { hasId, mayNameAnother, namesAnother } from './other-ids.js';
import * as signs from './signs.js';
import { areFarApart } from './stamps.js';

/**
 * Whether a line continues an entry. Indentation alone does it only below a logger's line, since `console.group` indents
 * the lines of every request. `between` are the lines since the entry's last that no rule took: a rule that holds takes
 * them too.
 */
type Rule = (line: Line, draft: Draft, between: readonly Line[]) => boolean;

/** pino-pretty and bunyan's viewer put fields so far in. */
const FIELD_INDENT = 4;
const DOTNET_INDENT = 6;

const isAnothers = ({ sample }: Line, draft: Draft): boolean =>
  signs.TAG.test(sample) || namesAnother(sample, draft.head.sample);
const isPlain = (line: Line, draft: Draft): boolean => !signs.beginsEntry(line.sample) && !isAnothers(line, draft);
const isIndented = (line: Line, draft: Draft): boolean => draft.depthOf(line) > 0;
/** Node's frameworks print the errors that nobody caught bare, below any line. Elsewhere a stack comes from the logger. */
const awaitsStack = (draft: Draft, isOfNode: boolean): boolean =>
  !draft.hasFrames && (draft.reportsFailure || (draft.isLoggers && !isOfNode));

/** It has nothing of its own that says when it was written, or for whom. */
const isBare = ({ sample }: Line, draft: Draft): boolean =>
  !signs.TAG.test(sample) && !signs.beginsWithTime(sample) && !mayNameAnother(sample, draft.start);

/** Below a message of several lines, the logger's fields show where it ends. */
const endsMessage: Rule = (line, draft, between) => {
  const hasFields = ({ sample }: Line): boolean => signs.JSON_AT_END.test(sample) || signs.PINO_FIELD.test(sample);
  const isEnd = signs.JSON_AT_END.test(line.sample)
    ? isPlain(line, draft)
    : draft.depthOf(line) === FIELD_INDENT && hasFields(line) && !signs.TAG.test(line.sample);
  if (!isEnd || !draft.isLoggers || hasId(draft.start) || signs.JSON_AT_END.test(draft.head.sample)) return false;
  return (
    !draft.lines.slice(1).some(hasFields) && between.every(({ sample }) => !hasId(sample) && !sample.endsWith('{'))
  );
};

const beginsTraceback: Rule = ({ sample }, draft, between) =>
  signs.TRACEBACK.test(sample) &&
  ((awaitsStack(draft, false) && isRestOfMessage(between, draft)) || signs.PYTHON_CHAIN.test(draft.last.sample));

/** A failure is often logged with the error's message, which may have several lines. */
const isRestOfMessage = (lines: readonly Line[], draft: Draft): boolean =>
  lines.every((line) => draft.isLoggers && draft.reportsFailure && !signs.UNCAUGHT.test(line.sample));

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

  "below .NET's category": (line, draft) =>
    draft.depthOf(line) >= DOTNET_INDENT && signs.DOTNET_CONSOLE.test(draft.head.sample),

  "below java.util.logging's time": ({ sample }, { lines, head }) =>
    lines.length === 1 && signs.JAVA_LEVEL.test(sample) && signs.JAVA_SOURCE.test(head.sample),

  "of MySQL's slow query": ({ sample }, { head, last }) =>
    signs.MYSQL_SLOW_LOG.test(head.sample) &&
    (!sample.startsWith('# ') || (signs.MYSQL_HEADER.test(sample) && last.sample.startsWith('# '))),

  'of the same Postgres message': ({ postgres, text }, { head }) =>
    head.postgres !== undefined &&
    (postgres ? postgres.follows && postgres.process === head.postgres.process : text.startsWith('\t')),

  'a frame': ({ sample }, draft) =>
    signs.FRAME.test(sample) && (draft.hasFrames || draft.reportsFailure || signs.ERROR_NAME.test(draft.last.sample)),

  'a cause': ({ sample }, draft) => signs.CAUSE.test(sample) && (draft.hasFrames || draft.reportsFailure),

  "the start of Python's traceback": beginsTraceback,

  "the link between Python's tracebacks": ({ sample }, draft) => signs.PYTHON_CHAIN.test(sample) && draft.hasFrames,

  "within Python's traceback": (line, draft) => {
    if (!draft.isInTraceback) return false;
    if (isIndented(line, draft)) return !isAnothers(line, draft) || signs.PYTHON_FRAME.test(draft.last.sample);
    return signs.PYTHON_FRAME.test(line.sample) || (signs.PYTHON_ERROR.test(line.sample) && !isSureStart(line));
  },

  "indented below a logger's line": (line, draft) => {
    if (!isIndented(line, draft) || !draft.isLoggers || signs.TAG.test(line.sample)) return false;
    // With no error above it, it is of a stack on another stream that this line has interrupted.
    if (draft.last === draft.head && signs.FRAME.test(line.sample)) return false;
    // A field or a statement may well have the ID of something else.
    const isField =
      signs.PINO_FIELD.test(line.sample) || (draft.depthOf(line) >= FIELD_INDENT && signs.KEY.test(line.sample));
    return (
      isField ||
      isBare(line, draft) ||
      (draft.hasSql && !namesAnother(line.sample, draft.start) && isPlain(line, draft))
    );
  },

  'the end of a message': endsMessage,

  "the rest of a Python exception's message": (line, draft) =>
    draft.isBelowTraceback && isPlain(line, draft) && isBare(line, draft) && !signs.beginsOtherOutput(line.sample),

  'the start of SQL': (line, draft) =>
    signs.SQL_STATEMENT.test(line.sample) &&
    !isAnothers(line, draft) &&
    (draft.hasSql ? signs.BEFORE_STATEMENT : signs.ANNOUNCES_SQL).test(draft.last.sample),

  'within SQL': (line, draft) => {
    if (!draft.hasSql || isAnothers(line, draft)) return false;
    if (signs.SQL_CLAUSE.test(line.sample) || signs.SQL_COMMENT.test(line.sample)) return true;
    return (
      (isIndented(line, draft) || (draft.isLoggers && isPlain(line, draft))) &&
      signs.SQL_GOES_ON.test(draft.last.sample)
    );
  },
};

/** For a line that shows what the doubtful lines before it were. */
const AFTER_DOUBT: Readonly<Record<string, Rule>> = {
  'the first frame below an error': ({ sample }, draft, between) => {
    if (!signs.FRAME.test(sample)) return false;
    const isOfNode = !signs.JAVA_FRAME.test(sample);
    const header = between.findIndex((line) => signs.ERROR_HEADER.test(line.sample));
    const namesError = (line: Line): boolean =>
      signs.ERROR_HEADER.test(line.sample) ||
      (signs.FAILURE.test(line.sample) && signs.ERROR_NAME.test(line.sample) && line.indent === 0);
    if (header === 0 || (header > 0 && !isOfNode && isRestOfMessage(between.slice(0, header), draft))) {
      return awaitsStack(draft, isOfNode) && !between.slice(header + 1).some(namesError);
    }
    // They are the rest of the message of the error that the entry names.
    const isErrorOpen = signs.ERROR_NAME.test(draft.last.sample) && !signs.FRAME.test(draft.last.sample);
    return isErrorOpen && !between.some((line) => line.indent === 0 && signs.ERROR_NAME.test(line.sample));
  },

  'the end of a message': endsMessage,

  "the start of Python's traceback": beginsTraceback,

  "a frame of Python's after source that has lost its indentation": ({ sample }, draft, between) =>
    draft.isInTraceback && between.length <= 2 && (signs.PYTHON_FRAME.test(sample) || signs.ERROR_HEADER.test(sample)),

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
  if (!canBeOf(line, draft)) return false;
  const { isLoggers, hasFrames, hasSql, reportsFailure, last } = draft;
  const mayGoOn = isLoggers || hasFrames || hasSql || reportsFailure || signs.ERROR_NAME.test(last.sample);
  return mayGoOn && isPlain(line, draft);
}

/** The first of the lines that no rule took, if it could be the entry's all the same, as the rest of its message. */
export function strayAmong(lines: readonly Line[], draft: Draft): Line | undefined {
  const first = lines.find(({ sample }) => sample !== '');
  if (first === undefined || first.sample.startsWith('{')) return undefined;
  // With fields that the entry lacks, it is a record of its own.
  if (first.message.envelopes.length > draft.head.message.envelopes.length) return undefined;
  if (!canBeOf(first, draft) || !isPlain(first, draft) || !isBare(first, draft)) return undefined;
  return draft.isLoggers || signs.TAG.test(draft.head.sample) ? first : undefined;
}

function canBeOf(line: Line, draft: Draft): boolean {
  if (line.isAttached) return true;
  if (isSureStart(line)) return false;
  const { request, stamp } = line.message;
  return (request === '' || request === draft.head.message.request) && !areFarApart(stamp, draft.last.message.stamp);
}

import { levelNamed } from '../../labels/levels.js';
import { beginsWithLabel, JAVA_LEVEL, leadingTimeLength, looksLikeLog } from '../../labels/text.js';

/** The signs of a line are at its start, and a pattern must not run through a line of megabytes. */
export const SAMPLE = 1000;

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join('|'));

/** `[X-Trace-ID=abc] `, as our console begins a line. */
export const VALUES_TAG = /^\[[\w.-]+=/;
/** That, or `[ticket-1234] `. */
export const TAG = anyOf(VALUES_TAG, /^\[[^\s[\]'",]+\] [^{]/);
export const WHOLE_JSON = /^\{\s*".*\}\s*$/s;

/** And .NET's. */
export const JAVA_FRAME = /^at [^\s(]+\.[^\s(]+\(.*\)(?: ~?\[.*\]| in .*:line \d+)?$|^at lambda_method/;
export const FRAME = anyOf(
  JAVA_FRAME,
  // Node
  /^at [^(]*\((?:.*:\d+|<anonymous>|native|index \d+|.*\.wasm.*)\)(?: \{|,)?$/,
  /^at (?:async )?\S+:\d+:\d+(?: \{|,)?$/,
  /^at (?:async )?<anonymous>/,
);
/** What stands between the frames of a stack and those of its cause. */
export const CAUSE = anyOf(
  /^(?:Caused by|Suppressed|Wrapped by): /,
  /^\.\.\. \d+ (?:more|common frames omitted|lines matching cause stack trace)/,
  /^---(?:>| End of )/,
);
/** The first line of a stack, where a logger puts it below its own. */
export const ERROR_HEADER = anyOf(
  /^(?:[\w.$]*(?:Error|Exception|Throwable)|[A-Z][a-z]+[A-Z]\w*(?=: ))(?: \[\w+\]| \(\w+\))?(?::|$)/,
  /^(?:[a-z]\w*\.){2,}[A-Z][\w$]*(?::|$)/,
);
/** An error's name before its message, anywhere in a line. */
export const ERROR_NAME = /(?:Error|Exception|Trace)\b|\b[A-Z][a-z]\w*: \S|\berror: /;
export const FAILURE =
  /fail|error|exception|\b(?:err|warn|wrn|fatal|ftl|crit|severe|panic|crash|unhandled|uncaught|reject|cannot|could ?n[o']t|unable|timed? ?out)|^[EWF]\d{4} /i;

/** What Java and Python print above a stack that no logger has seen. */
export const UNCAUGHT = /^Exception (?:in|ignored|occurred) /;

export const TRACEBACK =
  /^(?:\+ Exception Group )?Traceback \(most recent call last\):$|^Stack \(most recent call last\):$/;
export const PYTHON_FRAME = /^File ".*", line \d+/;
export const PYTHON_ERROR = /^[A-Za-z_][\w.]*(?:: |:?$)/;
export const PYTHON_CHAIN = /^(?:During handling of the above exception|The above exception was the direct cause)/;

export const GOROUTINE = /^goroutine \d+ .*\]:$/;
export const GO_SIGNAL = /^\[signal |^panic: /;
export const GO_FUNCTION = /^(?:created by .*|[\w./-]+[.(].*)$/;
export const GO_LOCATION = /^\S+\.(?:go|s):\d+(?: \+0x[\da-f]+.*)?$/;

export const PINO_FIELD = /^[^\s:][^:]*: (?:["{[]|(?:-?[\d.e+]+|true|false|null)$)/;
export const KEY = /^[\w$.@-]+:(?: |$)/;
export const JSON_AT_END = /\S \{".*\}$/;
export const DOTNET_CONSOLE = /(?:^|\s)(?:trce|dbug|info|warn|fail|crit): \S+\[-?\d+\]$/;

/** java.util.logging puts the time and the method on one line, and the level and the message on the next. */
export const JAVA_SOURCE = /\d:\d\d:\d\d(?:\s[AP]M [\w.$]+| [a-z][\w$]*\.[\w.$]+)(?: [\w$<>]+)?$/;
export { JAVA_LEVEL };

export const OPENS = /[{[(]$/;
export const CLOSES = /^[}\])]/;
export const ONLY_CLOSES = /^[}\])]+(?:[,;]|\s.*)?$/;
export const MEMBER = /^(?:["'`]|[\w$]+: )/;

export const SQL =
  /\b(?:select|insert into|update \S+ set|delete from|with (?:recursive )?\w+ as|merge into|(?:create|alter) table)\b|\bUPDATE\b/i;
export const ANNOUNCES_SQL = /(?:\b(?:sql|query|statement|executing)\b.*|:)$|^(?:\/\*|-- )/i;
export const SQL_STATEMENT = anyOf(
  /^(?:SELECT|INSERT|UPDATE|DELETE|WITH|MERGE|CREATE|ALTER|BEGIN)\b/,
  /^(?:[Ss]elect\b|[Ii]nsert [Ii]nto|[Dd]elete [Ff]rom|[Uu]pdate \S+(?:$| [Ss]et)|[Ww]ith .*\b[Aa]s\b)/,
  /^(?:\/\*|-- )/,
);
const CLAUSES =
  'from|where|and|or|on|set|values|having|limit|offset|returning|union|(?:order|group) by|for update|' +
  'except|intersect|using|window|fetch|case|when|then|else|do update|' +
  '(?:(?:left|right|full|inner|cross|outer) )*join';
/** With a capital, most of the words may as well begin a sentence. */
const IN_TITLE_CASE = 'From|Where|Values|Having|Limit|(?:Order|Group) [Bb]y|(?:(?:Left|Right|Inner|Outer) )*Join';
export const SQL_CLAUSE = new RegExp(`^(?:(?:${CLAUSES}|${CLAUSES.toUpperCase()}|${IN_TITLE_CASE})(?:[ (]|$)|\\))`);
export const SQL_COMMENT = /^(?:\/\*.*\*\/;?|-- .*)$/;
/** A statement cannot end so. */
export const SQL_GOES_ON = new RegExp(String.raw`(?:[,(=]|\b(?:select|distinct|as|all|${CLAUSES}))$`, 'i');
/** Within SQL, a statement also follows the end of a `WITH`, and the columns of an `INSERT`. */
export const BEFORE_STATEMENT = new RegExp(String.raw`${SQL_GOES_ON.source}|^\)$|^(?:with|insert)\b.*\)$`, 'i');

export const MYSQL_SLOW_LOG = /^# (?:Time|User@Host): /;
export const MYSQL_HEADER = /^# (?:User@Host|Query_time|Thread_id|Rows_affected): /;

const POSTGRES =
  /(?:^|[\s:\]])(?:(DETAIL|HINT|CONTEXT|STATEMENT|QUERY|LOCATION)|LOG|ERROR|FATAL|PANIC|WARNING|NOTICE|INFO|DEBUG): {2}(?! )/;
const PROCESS = /\[(\d+)\]/;
const UPPER_CASE_WORD = /^\[?([A-Z]{3,})\b/;

export interface PostgresLine {
  readonly process: string;
  /** It adds to its process's last message, as `DETAIL` and `STATEMENT` do. */
  readonly follows: boolean;
}

export function postgresLine(text: string): PostgresLine | undefined {
  const match = text.includes(':  ') ? POSTGRES.exec(text.slice(0, SAMPLE)) : null;
  if (match === null) return undefined;
  return { process: PROCESS.exec(text.slice(0, match.index + 1))?.[1] ?? '', follows: match[1] !== undefined };
}

/** Whether a line, without its indentation, begins as an entry does: with a time, a level or a tag. */
export function beginsEntry(text: string): boolean {
  return TAG.test(text) || (beginsWithLabel(text) && !ERROR_HEADER.test(text) && !FRAME.test(text));
}

export const beginsWithTime = (text: string): boolean =>
  leadingTimeLength(text.startsWith('[') ? text.slice(1) : text) > 0;

/** An object, an access log's line or another stack. */
export const beginsOtherOutput = (text: string): boolean =>
  text.startsWith('{') || looksLikeLog(text) || [TRACEBACK, UNCAUGHT, ERROR_HEADER].some((sign) => sign.test(text));

/** Stricter, for the message of a record, which may well begin with the word "error". */
export function beginsAsLogLine(text: string): boolean {
  return (
    beginsWithTime(text) || text.startsWith('{"') || levelNamed(UPPER_CASE_WORD.exec(text)?.[1] ?? '') !== undefined
  );
}

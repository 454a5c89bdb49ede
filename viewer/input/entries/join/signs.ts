import { levelNamed } from '../../labels/levels.js';
import { beginsWithLabel, leadingTimeLength } from '../../labels/text.js';

/** The signs of a line are at its start, and a pattern must not run through a line of megabytes. */
export const SAMPLE = 1000;

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join('|'));

/** `[X-Trace-ID=abc] `, as our console begins a line. */
const VALUES_TAG = /^\[[\w.-]+=/;
/** That, or `[ticket-1234] `. */
export const TAG = anyOf(VALUES_TAG, /^\[[^\s[\]'",]+\] [^{]/);
export const WHOLE_JSON = /^\{\s*".*\}\s*$/s;

export const FRAME = anyOf(
  // Node
  /^at [^(]*\((?:.*:\d+|<anonymous>|native|index \d+|.*\.wasm.*)\)(?: \{|,)?$/,
  /^at (?:async )?\S+:\d+:\d+(?: \{|,)?$/,
  /^at (?:async )?<anonymous>/,
  // Java and .NET
  /^at [^\s(]+\.[^\s(]+\(.*\)(?: ~?\[.*\]| in .*:line \d+)?$/,
  /^at lambda_method/,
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

export const TRACEBACK =
  /^(?:\+ Exception Group )?Traceback \(most recent call last\):$|^Stack \(most recent call last\):$/;
export const PYTHON_FRAME = /^File ".*", line \d+/;
export const PYTHON_ERROR = /^[A-Za-z_][\w.]*(?:: |:?$)/;
export const PYTHON_CHAIN = /^(?:During handling of the above exception|The above exception was the direct cause)/;

export const GOROUTINE = /^goroutine \d+ .*\]:$/;
export const GO_SIGNAL = /^\[signal |^panic: /;
export const GO_FUNCTION = /^(?:created by .*|[\w./-]+[.(].*)$/;
export const GO_LOCATION = /^\S+\.(?:go|s):\d+(?: \+0x[\da-f]+.*)?$/;

export const PINO_PRETTY =
  /\b(?:TRACE|DEBUG|INFO|WARN|ERROR|FATAL|USERLVL)(?: \[[^\]]*\])?(?: \([^)]*\))?(?: <[^>]*>)?(?::|$)/;
export const PINO_FIELD = /^[^\s:][^:]*: (?:["{[]|(?:-?[\d.e+]+|true|false|null)$)/;
export const DOTNET_CONSOLE = /(?:^|\s)(?:trce|dbug|info|warn|fail|crit): \S+\[-?\d+\]$/;

/** java.util.logging puts the time and the method on one line, and the level and the message on the next. */
export const JAVA_SOURCE = /\d:\d\d:\d\d(?:\s[AP]M [\w.$]+| [a-z][\w$]*\.[\w.$]+)(?: [\w$<>]+)?$/;
export const JAVA_LEVEL = /^(?:SEVERE|WARNING|INFO|CONFIG|FINE|FINER|FINEST): /;

export const OPENS = /[{[(]$/;
export const CLOSES = /^[}\])]/;
export const ONLY_CLOSES = /^[}\])]+(?:[,;]|\s.*)?$/;
export const MEMBER = /^(?:["'`]|[\w$]+: )/;

export const SQL =
  /\b(?:select|insert into|update \S+ set|delete from|with \w+ as|create table|alter table)\b|\bUPDATE\b/i;
export const ANNOUNCES_SQL = /(?:\b(?:sql|query|statement|executing)\b.*|:)$/i;
export const SQL_STATEMENT = /^(?:SELECT|INSERT|UPDATE|DELETE|WITH)\b|^(?:select|insert into|delete from|update \S+$)/;
const CLAUSES =
  'from|where|and|or|on|set|values|having|limit|offset|returning|union|(?:order|group) by|for update|' +
  '(?:(?:left|right|full|inner|cross|outer) )*join';
export const SQL_CLAUSE = new RegExp(`^(?:${CLAUSES}|${CLAUSES.toUpperCase()})(?:[ (]|$)`);
export const SQL_COMMENT = /^(?:\/\*.*\*\/;?|-- .*)$/;
/** A statement cannot end so. */
export const SQL_GOES_ON = new RegExp(String.raw`(?:[,(=]|\b(?:select|distinct|as|all|${CLAUSES}))$`, 'i');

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

/** Stricter, for the message of a record, which may well begin with the word "error". */
export function beginsAsLogLine(text: string): boolean {
  const isTimed = leadingTimeLength(text.startsWith('[') ? text.slice(1) : text) > 0;
  return isTimed || text.startsWith('{"') || levelNamed(UPPER_CASE_WORD.exec(text)?.[1] ?? '') !== undefined;
}

import type { Json } from '../../json.js';
import { levelNamed } from '../../labels/levels.js';
import { leadingTimeLength } from '../../labels/text.js';

type Groups = Readonly<Record<string, string | undefined>>;

/** What a tool puts before each line that it passes on. The named groups become the envelope. */
interface Prefix {
  readonly pattern: RegExp;
  /** Rules out a program's own line that looks alike. */
  readonly holds?: (groups: Groups, line: string) => boolean;
  /** The tool writes control characters in octal, such as `#012` for a newline. */
  readonly isSyslog?: boolean;
}

const CLOCK = String.raw`\d\d:\d\d:\d\d(?:\.\d+)?`;
const DATE = String.raw`\d{4}-\d\d-\d\d`;
const OFFSET = String.raw`[+-]\d\d:?\d\d`;
const ISO = `${DATE}T${CLOCK}(?:Z|${OFFSET})`;
const SYSLOG_DATE = String.raw`[A-Z][a-z]{2} [ \d]?\d ${CLOCK}`;
const PRIORITY = String.raw`<(?<priority>\d{1,3})>`;
const HOST_AND_TAG = String.raw`(?<host>[\w.:-]+) (?<service>[\w./@()-]+)`;
/** Postgres numbers the lines of each message that it gives to syslog. */
const AFTER_TAG = String.raw`:(?: |$)(?:\[\d+-\d+\] )?`;
const UUID = String.raw`[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}`;
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const LABEL = new RegExp(String.raw`([\w.]+)=(${QUOTED})`, 'g');
const LIKE_STREAM_NAME = /^\w.*[\d/._-].*\w$/;
const OCTAL = /#0(11|12|15|33)/g;
/** No prefix is longer, and a pattern must not run through a line of megabytes. */
const MAX_PREFIX = 2000;

const atStart = (source: string): RegExp => new RegExp(`^${source}`);
const hasHost = ({ host = '' }: Groups): boolean => levelNamed(host) === undefined;

const PREFIXES: Readonly<Record<string, Prefix>> = {
  'pm2 logs': { pattern: atStart(String.raw`(?<pid>\d+)\|(?<service>[^\s|]+) *\|(?: |$)`) },
  "pm2's --time": { pattern: atStart(String.raw`(?<time>${DATE}[T ]\d\d:\d\d(?::[\d.]+)?(?:Z| ?${OFFSET})?):(?: |$)`) },
  'syslog, RFC 5424': {
    pattern: atStart(
      String.raw`(?:\d+ )?${PRIORITY}1 (?<time>\S+) (?<host>\S+) (?<service>\S+) (?<pid>\S+) \S+ ` +
        String.raw`(?:-(?: |$)|(?<labels>(?:\[[\w@.-]+(?: [\w.-]+=${QUOTED})*\])+)(?: |$))?\ufeff?`,
    ),
    isSyslog: true,
  },
  'syslog, RFC 3164, and journalctl': {
    pattern: atStart(
      String.raw`(?:${PRIORITY})?(?<time>${SYSLOG_DATE}) ${HOST_AND_TAG}(?:\[(?<pid>\d+)\])?${AFTER_TAG}`,
    ),
    holds: hasHost,
    isSyslog: true,
  },
  'rsyslog, and journalctl -o short-iso or short-full': {
    pattern: atStart(
      String.raw`(?:${PRIORITY})?(?<time>${ISO}|[A-Z][a-z]{2} ${DATE} ${CLOCK} \S+) ${HOST_AND_TAG}\[(?<pid>\d+)\]${AFTER_TAG}`,
    ),
    holds: hasHost,
    isSyslog: true,
  },
  'rsyslog, with no process ID': {
    pattern: atStart(String.raw`(?<time>${DATE}T[\d:]{8}\.\d{6}${OFFSET}) ${HOST_AND_TAG}${AFTER_TAG}`),
    holds: hasHost,
    isSyslog: true,
  },
  Heroku: { pattern: atStart(String.raw`(?<time>${ISO}) (?:app|heroku)\[(?<container>[\w.-]+)\]:(?: |$)`) },
  logcli: { pattern: atStart(String.raw`(?<time>${ISO}) \{(?<labels>(?:[\w.]+=${QUOTED}(?:, )?)*)\}(?: +|$)`) },
  'aws logs tail': {
    pattern: atStart(String.raw`(?<time>${DATE}T[\d:]{8}\.\d{3}000\+00:00) (?<logStreamName>\S+)(?: |$)`),
    holds: ({ logStreamName = '' }) => LIKE_STREAM_NAME.test(logStreamName) && !logStreamName.includes('='),
  },
  'aws logs tail, at a whole second': {
    pattern: atStart(String.raw`(?<time>${DATE}T[\d:]{8}\+00:00) (?<logStreamName>\w[^\s=]*/\S*\w|\S+(?= $))(?: |$)`),
  },
  'aws logs tail --format short': {
    pattern: atStart(String.raw`(?<time>${DATE}T[\d:]{8}) `),
    holds: ({ time = '' }, line) => leadingTimeLength(line) <= time.length,
  },
  "Lambda's Node": {
    pattern: atStart(String.raw`(?<time>${ISO})\t(?<awsRequestId>${UUID}|undefined)\t(?<level>[A-Z]+)\t`),
  },
  "Lambda's Python": {
    pattern: atStart(String.raw`\[(?<level>[A-Z]+)\]\t(?<time>${ISO})\t(?<awsRequestId>${UUID})\t`),
  },
  "Grafana's text": { pattern: atStart(String.raw`(?:\d{13}\t)?(?<time>${DATE}[T ]${CLOCK}(?:Z|${OFFSET})?)\t`) },
};

const ALL = Object.values(PREFIXES);

export interface Prefixed {
  readonly envelope: Json;
  readonly text: string;
  readonly width: number;
}

/** Takes the outermost prefix off a line. Those of containers are `Unwrapper`'s, since spans have them too. */
export function prefixOf(line: string): Prefixed | undefined {
  const start = line.slice(0, MAX_PREFIX);
  for (const { pattern, holds, isSyslog } of ALL) {
    const match = pattern.exec(start);
    if (match?.groups === undefined || holds?.(match.groups, start) === false) continue;
    const text = line.slice(match[0].length);
    return { envelope: envelopeOf(match.groups), text: isSyslog ? withoutOctal(text) : text, width: match[0].length };
  }
  return undefined;
}

function envelopeOf({ labels = '', priority, ...groups }: Groups): Json {
  const pairs = [...labels.matchAll(LABEL)].map(([, name, value = '']) => [name, value.slice(1, -1)]);
  const named = Object.entries(groups).filter(([, value]) => value !== undefined && value !== '-');
  // The rest of syslog's number is the facility.
  const level = priority === undefined ? [] : [['priority', Number(priority) % 8]];
  return Object.fromEntries([...pairs, ...named, ...level]);
}

function withoutOctal(text: string): string {
  return text.replace(OCTAL, (_, code: string) => String.fromCharCode(Number.parseInt(code, 8)));
}

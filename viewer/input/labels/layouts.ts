/** A line's start that the general rules of `header.ts` would not take apart. */
interface Layout {
  /** Its groups are read as a record. It is tried on what follows a leading time, if there is one. */
  readonly pattern: RegExp;
  /** What its marks for levels stand for. */
  readonly levels?: Readonly<Record<string, string>>;
}

const LETTERS = { D: 'debug', I: 'info', W: 'warn', E: 'error', F: 'fatal' };
const CAPITALS = 'TRACE|DEBUG|INFO|WARN|ERROR|FATAL';
const POSTGRES = 'DEBUG[1-5]?|LOG|INFO|NOTICE|WARNING|ERROR|FATAL|PANIC';

const layout = (pattern: string, levels?: Layout['levels']): Layout => ({ pattern: new RegExp(`^${pattern}`), levels });

const LAYOUTS: Readonly<Record<string, Layout>> = {
  nest: layout(
    String.raw`\[(?:Nest|(?<service>[^\]]{1,40}))\] (?<pid>\d+) +- (?<time>\d.{7,40}?) {1,8}(?<level>LOG|VERBOSE|${CAPITALS}) `,
  ),
  pinoPretty: layout(
    String.raw`(?<level>${CAPITALS}) (?:\[(?<time>\d[^\]]{7,40})\] )?\((?<service>[^\d\s/)][^\s/)]*)?/?(?<pid>\d+)?(?: ?on (?<hostname>[^\s)]+))?\):(?: |$)`,
  ),
  bunyan: layout(String.raw`(?<level>${CAPITALS}): (?<service>[^\s/]+)/(?:\S+/)?(?<pid>\d+) on (?<hostname>[^\s:]+): `),
  springBoot: layout(
    String.raw`(?<level>${CAPITALS}) (?<pid>\d+) --- (?:\[(?<service>[\w.-]+)\] (?=\[[^\]]{15}\]))?\[ *(?<thread>[^\]]*)\] `,
  ),
  springSleuth: layout(String.raw`(?<level>${CAPITALS}) (?=\[(?<service>[\w.-]+),[^\]]*\] \d+ --- )`),
  dotnet: layout(String.raw`(?<level>trce|dbug|info|warn|fail|crit): (?<category>[\w.+]+)\[(?<eventId>\d+)\](?: |$)`),
  python: layout(String.raw`(?<level>DEBUG|INFO|WARNING|ERROR|CRITICAL):(?<logger>[A-Za-z_][\w.]*):(?!//)`),
  monolog: layout(String.raw`(?<channel>[\w-]+)\.(?<level>DEBUG|INFO|NOTICE|WARNING|ERROR|CRITICAL|ALERT|EMERGENCY): `),
  celery: layout(String.raw`(?<level>[A-Z]{4,8})/(?<process>[\w-]+)\] `),
  klog: layout(String.raw`(?<level>[IWEF])(?<time>\d{4} [\d:.]{15}) +(?<pid>\d+) (?<caller>[^\s\]]+)\] `, LETTERS),
  ruby: layout(String.raw`[DIWEF], \[(?<time>[\dT:.-]{26}) ?#(?<pid>\d+)\] +(?<level>${CAPITALS}) -- :? ?`),
  redis: layout(String.raw`(?<pid>\d+):[MSCX] (?<time>\d\d \w{3} [\d :.]{12,17}) (?<level>[-.*#]) `, {
    '.': 'debug',
    '-': 'verbose',
    '*': 'notice',
    '#': 'warn',
  }),
  consola: layout(String.raw`(?:\[(?<tag>[\w:-]+)\] )?(?<level>[ℹ✔◐⚠✖]) `, {
    ℹ: 'info',
    '✔': 'info',
    '◐': 'info',
    '⚠': 'warn',
    '✖': 'error',
  }),
  apache: layout(String.raw`\[(?<module>\w*):(?<level>[a-z]+\d?)\] (?=\[pid )`),
  loadBalancer: layout(String.raw`(?=(?:https?|h2|grpcs|wss?) (?<time>[\dTZ:.-]{27}) )`),
  mysql: layout(String.raw`(?<thread>\d+) \[(?<level>System|Note|Warning|ERROR)\] `),
  mysqlSlow: layout(String.raw`# Time: (?<time>[\dTZ:.+ -]{14,32})$`),
  postgres: layout(String.raw`\[(?<pid>\d+)\] (?<level>${POSTGRES}): {2}`),
  postgresOnRds: layout(String.raw`(?<client>\S{0,150}):\[(?<pid>\d+)\]:(?<level>${POSTGRES}): +`),
};

const ALL = Object.values(LAYOUTS);
/** klog's `1214 14:05:07`. */
const MONTH_AND_DAY = /^(\d\d)(\d\d) /;

/** What a known layout says, and how many characters that takes. */
export function readLayout(start: string): { record: Record<string, string>; length: number } | undefined {
  for (const { pattern, levels } of ALL) {
    const match = pattern.exec(start);
    if (match?.groups === undefined) continue;
    const record = Object.fromEntries(Object.entries(match.groups).filter(([, value]) => value));
    if (levels !== undefined) record.level = levels[record.level ?? ''] ?? '';
    if (record.time !== undefined) record.time = record.time.replace(MONTH_AND_DAY, '$1-$2 ');
    return { record, length: match[0].length };
  }
  return undefined;
}

import { throughline } from './otlp.js';
import { EPOCH, iso, jsonLines } from './viewer.js';

export const ID = 'ticket-1234';
export const OTHER = 'ticket-5678';

/** The entries that have the ID, and the warnings. */
export async function entriesOf(files, ...args) {
  const { stdout, stderr } = await throughline(
    ['logs', ...Object.keys(files), '--trace', ID, '--format', 'json', ...args],
    files,
  );
  return { lines: JSON.parse(stdout || '{"lines":[]}').lines, stderr };
}

/** Each line of a test's log has a mark such as `m12_`, by which it is known wherever it ends up in an entry. */
export const marksIn = (value) => [...new Set(JSON.stringify(value).match(/m\d+_/g))].sort().join(' ');

const syslogDate = (at) => `Jan 15 ${iso(at).slice(11, 19)}`;
const micros = (at) => iso(at).replace('Z', '000+00:00');
const nanos = (at) => `${EPOCH + at}000000`;
export const csvRow = (cells, separator = ',') =>
  `${cells.map((cell) => (/[",;\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join(separator)}\r\n`;

const each = (wrap) => (events) => events.map((event) => `${wrap(event)}\n`).join('');
const newestFirst = (write) => (events) => write(events.toReversed());
const cloudWatch = ({ at, from, text }) => ({ logStreamName: from, timestamp: EPOCH + at, message: text });
const lokiStreams = (events) =>
  [...new Set(events.map(({ from }) => from))].map((app) => ({
    values: events.filter(({ from }) => from === app).map(({ at, text }) => [nanos(at), text]),
    stream: { app },
  }));

/** Ways to store events of `{ at, from, text }`, each line in an envelope that says who wrote it. */
export const ENVELOPES = {
  compose: each(({ from, text }) => `${from}-1  | ${text}`),
  'compose with timestamps': each(({ at, from, text }) => `${from}-1  | ${iso(at)} ${text}`),
  kubectl: each(({ from, text }) => `[pod/${from}-5d8/app] ${text}`),
  'fluent bit': (events) =>
    jsonLines(...events.map(({ at, from, text }) => ({ time: iso(at), log: text, kubernetes: { pod_name: from } }))),
  pm2: each(({ from, text }) => `${from.length}|${from}  | ${text}`),
  'pm2 with timestamps': each(({ at, from, text }) => `${from.length}|${from}  | ${iso(at).slice(0, 19)}: ${text}`),
  'syslog 3164': each(({ at, from, text }) => `${syslogDate(at)} web1 ${from}[81]: ${text.replaceAll('\t', '#011')}`),
  'syslog 5424': each(({ at, from, text }) => `<14>1 ${iso(at)} web1 ${from} 81 - - ${text}`),
  rsyslog: each(({ at, from, text }) => `${micros(at)} web1 ${from}[81]: ${text}`),
  heroku: each(({ at, from, text }) => `${micros(at)} app[${from}.1]: ${text}`),
  'aws logs tail': each(({ at, from, text }) => `${micros(at)} ecs/${from}/0a1b ${text}`),
  journald: each(({ at, from, text }) =>
    JSON.stringify({ __REALTIME_TIMESTAMP: `${EPOCH + at}000`, SYSLOG_IDENTIFIER: from, MESSAGE: text }),
  ),
  'cloudwatch events': (events) => JSON.stringify({ events: events.map(cloudWatch) }),
  'cloudwatch events, pretty': (events) => JSON.stringify({ events: events.map(cloudWatch) }, null, 4),
  'insights, newest first': newestFirst((events) =>
    [['@timestamp', '@logStream', '@message'], ...events.map(({ at, from, text }) => [iso(at), from, text])]
      .map((cells) => csvRow(cells))
      .join(''),
  ),
  'loki, newest first': newestFirst((events) => JSON.stringify({ data: { result: lokiStreams(events) } })),
  'logcli jsonl, newest first': newestFirst(
    each(({ at, from, text }) => JSON.stringify({ labels: { app: from }, line: text, timestamp: iso(at) })),
  ),
};

/** The same, where a file has one writer. */
export const OWN_FILES = {
  plain: each(({ text }) => text),
  docker: each(({ at, text }) => JSON.stringify({ log: `${text}\n`, stream: 'stderr', time: iso(at) })),
  cri: each(({ at, text }) => `${iso(at)} stderr F ${text}`),
  'pm2 file': each(({ at, text }) => `${iso(at).slice(0, 19)}: ${text}`),
};

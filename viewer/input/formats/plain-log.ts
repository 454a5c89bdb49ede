import { jsonLog, type LogRecord, levelOf } from './json-log.js';
import { findTime, timeOf } from './log-time.js';

const LEVELS = 'trace|debug|verbose|info|notice|warn|warning|error|fatal|critical';
const LEADING_LEVEL = new RegExp(String.raw`^\[?(${LEVELS})(?:\]:?|:|(?= ))[ |-]*`, 'i');
const INNER_LEVEL = new RegExp(String.raw`\blevel=(\w+)|[ [](${LEVELS.replace('trace|', '').toUpperCase()})[\]: ]`);
const REQUEST = /\b(?:GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS) \//;
/** How far into a line its time and level can be. */
const HEAD = 200;

/** A line such as morgan's. A time or a level at its start leaves the message, and so do JSON fields at its end. */
export function plainLog(line: string): LogRecord {
  const jsonStart = line.endsWith('}') ? line.indexOf(' {"') : -1;
  const json = jsonStart === -1 ? undefined : jsonLog(line.slice(jsonStart + 1));
  let text = json === undefined ? line : line.slice(0, jsonStart);
  const time = findTime(text.slice(0, HEAD));
  if (time && /^\[?$/.test(text.slice(0, time.index))) {
    text = text.slice(time.index + time[0].length).replace(/^\]?:?[ |]*(?:- )?/, '');
  }
  const leading = LEADING_LEVEL.exec(text);
  const inner = INNER_LEVEL.exec(text.slice(0, HEAD));
  return {
    time: json?.time ?? timeOf(time?.[0]),
    service: json?.service,
    level: json?.level ?? levelOf(leading?.[1] ?? inner?.[1] ?? inner?.[2]),
    message: `${text.slice(leading?.[0].length)} ${json?.message ?? ''}`.trim(),
    fields: json?.fields ?? {},
  };
}

export function looksLikeLog(line: string): boolean {
  const head = line.slice(0, HEAD);
  return [REQUEST, LEADING_LEVEL, INNER_LEVEL].some((sign) => sign.test(head)) || findTime(head) !== null;
}

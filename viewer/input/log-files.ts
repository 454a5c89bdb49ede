import { basename, dirname } from 'node:path';
import type { LogLine } from '../analysis/trace.js';
import { clearProgress, progress, warn } from '../terminal.js';
import { jsonLog } from './formats/json-log.js';
import { timeOf } from './formats/log-time.js';
import { plainLog } from './formats/plain-log.js';
import { isSpanText } from './formats/recognize.js';
import type { Ids } from './ids.js';
import { Labeller } from './labels/labeller.js';
import type { Zone } from './labels/zones.js';
import { visitMatchingLines } from './matching-lines.js';
import { type Source, totalSize } from './sources.js';
import type { Line } from './unwrap/containers.js';

const MAX_LINES = 100_000;
const MAX_CHARACTERS = 30_000_000;

export interface FoundLine {
  line: LogLine;
  /** Those of the IDs that it has. */
  readonly ids: readonly string[];
  readonly container: string | undefined;
  /** Its time, or that of the line it stands by in its file. */
  place: number | undefined;
}

/** The log lines that have one of the IDs, in order of time. `warns` is false for files that were checked already. */
export async function readLogs(
  sources: readonly Source[],
  ids: Ids,
  warns: boolean,
  _zone?: Zone,
): Promise<FoundLine[]> {
  const advance = progress('Searching logs', totalSize(sources));
  const all: FoundLine[][] = [];
  let [count, kept, characters] = [0, 0, 0];
  for (const source of sources) {
    const lines: FoundLine[] = [];
    let lastTime: number | undefined;
    let hasOtlpLogs = false;
    await visitMatchingLines(source, ids, { advance, warn: warns ? warn : () => {} }, (line, found) => {
      const signal = /^\s*\{\s*"resource_?(logs|metrics)"/i.exec(line.text)?.[1]?.toLowerCase();
      hasOtlpLogs ||= signal === 'logs';
      if (signal !== undefined || isSpanText(line.text)) return;
      characters += line.text.length;
      if (++count > MAX_LINES || characters > MAX_CHARACTERS) return;
      kept++;
      const read = logLineOf(line, source.name, lastTime);
      lastTime = read.time ?? lastTime;
      lines.push({ line: read, ids: found, container: line.container, place: read.time });
    });
    if (hasOtlpLogs) warn(`${source.name} has the ID in OTLP logs, which are not read`);
    all.push(placeUntimed(lines));
  }
  clearProgress();
  if (kept < count) warn(`only the first ${kept} of ${count} log lines are shown`);
  return inOrder(all.flat());
}

/** A labeller that knows the files' dates, for times that lack theirs. */
export async function labellerFor(_sources: readonly Source[], zone: Zone | undefined): Promise<Labeller> {
  return new Labeller(zone);
}

export function inOrder(lines: FoundLine[]): FoundLine[] {
  const last = Number.MAX_SAFE_INTEGER;
  return lines.sort((a, b) => (a.place ?? last) - (b.place ?? last));
}

function logLineOf({ text, container, time: stamp }: Line, file: string, timeBefore: number | undefined): LogLine {
  const json = jsonLog(text.trim());
  const { time: own, service, level, message, fields } = json ?? plainLog(text.trim());
  const time = json && own && !own.isInWholeSeconds ? own : (timeOf(stamp) ?? own);
  // An access log has whole seconds, and would jump ahead of the lines before it.
  const isEarlier = time?.isInWholeSeconds && Math.floor((timeBefore ?? 0) / 1000) * 1000 === time.milliseconds;
  return {
    time: isEarlier ? timeBefore : time?.milliseconds,
    service: service ?? container?.replace(/[-_]\d+$|\.\d+\.[a-z0-9]{12,}$/, '') ?? serviceOfFile(file),
    level,
    message,
    fields,
    more: [],
    spelledOut: [],
  };
}

/** A line with no time goes with its container's line before it, or else after it, or else with any of the file's. */
function placeUntimed(lines: FoundLine[]): FoundLine[] {
  for (const groupOf of [({ container }: FoundLine) => container, () => undefined]) {
    for (const order of [lines, lines.toReversed()]) {
      const places = new Map<string | undefined, number | undefined>();
      for (const found of order) {
        found.place ??= places.get(groupOf(found));
        places.set(groupOf(found), found.place);
      }
    }
  }
  return lines;
}

/** Without the endings that rotation adds. A Kubernetes node has `POD_NAMESPACE_CONTAINER-ID.log` and `CONTAINER/0.log`. */
function serviceOfFile(path: string): string {
  const name = basename(path).replace(/(?:\.(?:log|jsonl?|ndjson|txt|out|gz|\d[\d-]*)|-\d{4}-?\d\d-?\d\d)+$/i, '');
  if (/^\d+$/.test(name) && dirname(path) !== '.') return basename(dirname(path));
  return /^[^_]+_[^_]+_(.+)-[0-9a-f]{64}$/.exec(name)?.[1] ?? name.replace(/^([0-9a-f]{12})[0-9a-f]{52}-json$/, '$1');
}

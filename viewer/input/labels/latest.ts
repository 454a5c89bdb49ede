import { readSync } from 'node:fs';
import type { Source } from '../sources.js';
import { instantOf } from './instants.js';
import { labelsOf } from './labels.js';
import { timeOf, type WrittenTime } from './times.js';
import type { Zone } from './zones.js';

const TAIL_BYTES = 16 * 1024;
const TAIL_LINES = 20;
/** A table's first cell. */
const QUOTE = /^"/;
const OTLP_TIME = /UnixNano": ?"?(\d{19})/;

/** The latest time with a date of its own on the files' last lines. Packed files give none. */
export function latestTimeIn(sources: readonly Source[], zone: Zone | undefined): number | undefined {
  let latest: number | undefined;
  for (const source of sources) {
    for (const written of timesAtEnd(source).filter(({ days }) => days.length === 1)) {
      const time = instantOf([written], zone, () => ({ time: source.modified, isNear: false }))?.value;
      if (time !== undefined) latest = Math.max(time, latest ?? time);
    }
  }
  return latest;
}

function timesAtEnd(source: Source): WrittenTime[] {
  const tail = tailOf(source);
  const lines = tail.split('\n').slice(source.size > TAIL_BYTES ? 1 : 0);
  const ofLogs = lines.slice(-TAIL_LINES).flatMap((line) => {
    return labelsOf({ head: line.replace(QUOTE, ''), more: [], envelopes: [] }).times;
  });
  return [ofLogs, timeOf(OTLP_TIME.exec(tail)?.[1]) ?? []].flat();
}

function tailOf({ handle, size }: Source): string {
  const tail = Buffer.alloc(Math.min(size, TAIL_BYTES));
  try {
    readSync(handle.fd, tail, 0, tail.length, size - tail.length);
  } catch {
    // Whoever reads the file for its lines tells of that.
    return '';
  }
  return tail.toString();
}

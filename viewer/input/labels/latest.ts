import { readSync } from 'node:fs';
import type { Source } from '../sources.js';
import { instantOf } from './instants.js';
import { labelsOf } from './labels.js';
import type { Zone } from './zones.js';

const TAIL_BYTES = 16 * 1024;
const TAIL_LINES = 20;
const QUOTE = /^"/;

/** The latest time with a date of its own on the files' last lines. Packed files and documents give none. */
export function latestTimeIn(sources: readonly Source[], zone: Zone | undefined): number | undefined {
  let latest: number | undefined;
  for (const source of sources) {
    for (const line of lastLines(source)) {
      const times = labelsOf({ head: line.replace(QUOTE, ''), more: [], envelopes: [] }).times;
      const dated = times.filter(({ days }) => days.length === 1);
      const time = instantOf(dated, zone, () => ({ time: source.modified, isNear: false }))?.value;
      if (time !== undefined) latest = Math.max(time, latest ?? time);
    }
  }
  return latest;
}

function lastLines({ handle, size }: Source): string[] {
  const tail = Buffer.alloc(Math.min(size, TAIL_BYTES));
  try {
    readSync(handle.fd, tail, 0, tail.length, size - tail.length);
  } catch {
    // Whoever reads the file for its lines tells of that.
    return [];
  }
  const lines = tail.toString().split('\n');
  return lines.slice(size > TAIL_BYTES ? 1 : 0).slice(-TAIL_LINES);
}

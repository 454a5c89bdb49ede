import { hasLongLine } from '../unwrap/blocks.js';
import { NEWLINE } from '../unwrap/bytes.js';
import { canBeInParts } from '../unwrap/containers.js';
import { type Batch, LINES } from './cut/batch.js';
import type { Search } from './entry.js';

const SMALL_BATCH = 256 * 1024;
const SAMPLE_BYTES = 8192;
const JOURNAL = '"__REALTIME_TIMESTAMP"';
/** In `journalctl -o json` and `-o json-pretty`. */
const MESSAGES_AS_NUMBERS = ['"MESSAGE":[', '"MESSAGE" : ['];

/** Where a batch has a hit, or may hide one from a search in raw bytes. `undefined` if that can be anywhere. */
export function placesIn(
  { bytes, division, context }: Batch,
  search: Search,
  isJoining: boolean,
): number[] | undefined {
  if (context && search.placesIn(context)?.length !== 0) return undefined;
  // An ID can be cut in two with its line, so lines in parts must be joined before the search.
  const isOfRuntime =
    division === LINES && canBeInParts(bytes.toString('utf8', 0, Math.max(0, bytes.indexOf(NEWLINE))));
  if (isOfRuntime && (isJoining || bytes.length < SMALL_BATCH || hasLongLine(bytes))) return undefined;
  const places = search.placesIn(bytes);
  if (places === undefined || !bytes.subarray(0, SAMPLE_BYTES).includes(JOURNAL)) return places;
  return [...places, ...MESSAGES_AS_NUMBERS.flatMap((text) => placesOf(text, bytes))].sort((a, b) => a - b);
}

function placesOf(text: string, bytes: Buffer): number[] {
  const places: number[] = [];
  for (let at = bytes.indexOf(text); at !== -1; at = bytes.indexOf(text, at + 1)) places.push(at);
  return places;
}

/** Node searches for a pattern shorter than seven bytes by jumping from one of its first bytes to the next. */
const ANCHOR_BYTES = 6;
const MAX_ANCHORS = 64;
const SAMPLE_BYTES = 64 * 1024;
/** Rough nanoseconds: for such a jump, for coming back with a match, and for a step of Boyer-Moore. */
const [JUMP, MATCH, STEP] = [10, 100, 6];

interface Anchor {
  readonly bytes: Buffer;
  /** The stretch of the ID that it lies in, and where. */
  readonly run: Buffer;
  readonly offset: number;
  readonly endsId: boolean;
}

/** The stretches of an ID that every JSON writer leaves as they are. */
export const plainRunsOf = (id: string): string[] => id.match(/[\w.-]+/g) ?? [];

/**
 * Finds where an ID may be in raw text, about as fast as grep and in its way: by the part of it that is rarest in a
 * sample. The ID must have a plain run.
 */
export function needleFor(id: string, sample: Buffer): (bytes: Buffer) => number[] {
  const { bytes: anchor, run, offset, endsId } = cheapest(anchorsOf(id), sample.subarray(0, SAMPLE_BYTES));
  return (bytes) => {
    const found: number[] = [];
    for (let at = bytes.indexOf(anchor); at !== -1; at = bytes.indexOf(anchor, at + 1)) {
      const start = at - offset;
      let same = 0;
      while (same < run.length && bytes[start + same] === run[same]) same++;
      if (same === run.length && !(endsId && isAlphanumeric(bytes[start + same]))) found.push(at);
    }
    return found;
  };
}

function anchorsOf(id: string): Anchor[] {
  const runs = plainRunsOf(id);
  return runs.flatMap((text, index) => {
    const run = Buffer.from(text);
    const endsId = index === runs.length - 1 && id.endsWith(text);
    const pieces = Array.from({ length: Math.min(run.length, MAX_ANCHORS) }, (_, offset) => ({
      bytes: run.subarray(offset, offset + ANCHOR_BYTES),
      offset,
    }));
    return [{ bytes: run, offset: 0 }, ...pieces].map((piece) => ({ ...piece, run, endsId }));
  });
}

function cheapest(anchors: readonly Anchor[], sample: Buffer): Anchor {
  const frequencies = new Uint32Array(256);
  for (let at = 0; at < sample.length; at++) (frequencies[sample[at] as number] as number)++;
  const costs = anchors.map(({ bytes }) => {
    let cost =
      bytes.length > ANCHOR_BYTES
        ? (STEP * sample.length) / bytes.length
        : JUMP * (frequencies[bytes[0] as number] as number);
    for (let at = sample.indexOf(bytes); at !== -1; at = sample.indexOf(bytes, at + 1)) cost += MATCH;
    // Of two that the sample lacks, the longer is less likely to turn up later.
    return cost + MATCH / bytes.length;
  });
  return anchors[costs.indexOf(Math.min(...costs))] as Anchor;
}

function isAlphanumeric(byte = 0): boolean {
  return (byte >= 48 && byte <= 57) || ((byte | 32) >= 97 && (byte | 32) <= 122);
}

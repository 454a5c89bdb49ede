import { NEWLINE } from '../../unwrap/bytes.js';
import type { Content } from '../open/records.js';

/**
 * Raw text that divides into pieces: lines, rows of a table or items of a list. A piece is parsed only if it is wanted.
 * The bytes are valid until the next batch is made.
 */
export interface Batch {
  readonly bytes: Buffer;
  readonly division: Division;
  /** Text from elsewhere that holds for every piece, such as the labels of a stream. */
  readonly context?: Buffer | undefined;
  read(piece: Buffer): Content[];
}

/** Finds the pieces of a batch. It is asked only near a hit, so nobody need look for the ends of the others. */
export interface Division {
  /** Where the piece with this byte starts. */
  startOf(bytes: Buffer, at: number): number;
  /** Where the piece after the one that starts here starts. */
  endOf(bytes: Buffer, start: number): number;
  /** The same, for the bytes from a piece's start on. */
  from(start: number): Division;
}

/** Hears what becomes of a file's text. */
export interface CutListener {
  batch(batch: Batch): void;
  /** Part of a line or a record that is over the limit. */
  tooLarge(bytes: Buffer): void;
  /** The batches from now on lack labels that come after them. Then, with `false`: the labels have been filled in. */
  awaitsLabels?(isAwaiting: boolean): void;
  /** Something that the reader should know of the whole file. */
  problem(message: string): void;
}

const readLine = (piece: Buffer): Content[] => [{ value: piece.toString(), envelopes: [] }];

export const LINES: Division = {
  startOf: (bytes, at) => (at === 0 ? 0 : bytes.lastIndexOf(NEWLINE, at - 1) + 1),
  endOf: (bytes, start) => bytes.indexOf(NEWLINE, start) + 1 || bytes.length,
  from: () => LINES,
};

export const batchOfLines = (bytes: Buffer): Batch => ({ bytes, division: LINES, read: readLine });

/** For pieces whose starts are known. */
export function dividedAt(starts: readonly number[], offset = 0): Division {
  return {
    startOf: (_, at) => (starts[indexAfter(starts, at + offset) - 1] ?? 0) - offset,
    endOf: (bytes, start) => (starts[indexAfter(starts, start + offset)] ?? bytes.length + offset) - offset,
    from: (start) => dividedAt(starts, offset + start),
  };
}

export const pieceStart = ({ bytes, division }: Batch, at: number): number => division.startOf(bytes, at);
export const pieceEnd = ({ bytes, division }: Batch, start: number): number => division.endOf(bytes, start);

export function* piecesOf(batch: Batch): Generator<Buffer> {
  for (let start = 0; start < batch.bytes.length; ) {
    const end = pieceEnd(batch, start);
    yield batch.bytes.subarray(start, end);
    start = end;
  }
}

function indexAfter(sorted: readonly number[], value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

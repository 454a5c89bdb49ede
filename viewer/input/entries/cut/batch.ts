import { NEWLINE } from '../../unwrap/bytes.js';
import type { Content } from '../open/records.js';

/**
 * Raw text that divides into pieces: lines, rows of a table or items of a list. A piece is parsed only if it is wanted.
 * The bytes are valid until the next batch is made.
 */
export interface Batch {
  readonly bytes: Buffer;
  /** Where each piece starts. Without this the pieces are lines, whose ends nobody has looked for. */
  readonly starts?: readonly number[] | undefined;
  /** Text from elsewhere that holds for every piece, such as the labels of a stream. */
  readonly context?: Buffer | undefined;
  read(piece: Buffer): Content[];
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

export const batchOfLines = (bytes: Buffer): Batch => ({ bytes, read: readLine });

/** Where the piece with this byte starts. */
export function pieceStart({ bytes, starts }: Batch, at: number): number {
  if (starts) return starts[indexAfter(starts, at) - 1] ?? 0;
  return at === 0 ? 0 : bytes.lastIndexOf(NEWLINE, at - 1) + 1;
}

/** Where the piece after the one with this byte starts. */
export function pieceEnd({ bytes, starts }: Batch, at: number): number {
  return starts ? (starts[indexAfter(starts, at)] ?? bytes.length) : bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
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

import { isSureStart, type Line } from './line.js';

/** Whose a line is. */
export interface Place {
  readonly writer: string;
  /** Postgres's processes share a file. */
  readonly process: string;
  /** The latest of them to write, though other writers may have come since. */
  readonly postgres: Pick<Place, 'writer' | 'process'> | undefined;
  /** How wide the writer's prefix was. */
  readonly margin: number;
}

export const NOWHERE: Place = { writer: '', process: '', postgres: undefined, margin: 0 };

/** Where the newest is first, a message's further lines come before the one that names its process. */
export const nameOf = ({ writer, process }: Place, isNewestFirst: boolean): string =>
  isNewestFirst ? writer : writer + process;

/** Many tools put their prefix before a message's first line only, so a line with none goes on from the last. */
export function placeOf(line: Line, last: Place): Place {
  if (line.isAttached) return last;
  const isOwn = line.message.writer !== undefined || isSureStart(line);
  const writer = isOwn ? (line.message.writer ?? '') : last.writer;
  const isOfSameWriter = writer === last.postgres?.writer;
  // Postgres begins each further line of a message with a tab.
  const process = line.text.startsWith('\t') && isOfSameWriter ? last.postgres?.process : line.postgres?.process;
  const postgres = line.postgres || isOfSameWriter ? { writer, process: process ?? '' } : last.postgres;
  return { writer, process: process ?? '', postgres, margin: isOwn ? line.message.margin : last.margin };
}

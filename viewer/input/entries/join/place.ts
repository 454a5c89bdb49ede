import { isSureStart, type Line } from './line.js';

/** Whose a line is. */
export interface Place {
  readonly writer: string;
  /** Postgres's processes share a file. */
  readonly process: string;
  /** How wide the writer's prefix was. */
  readonly margin: number;
}

export const NOWHERE: Place = { writer: '', process: '', margin: 0 };

export const nameOf = ({ writer, process }: Place): string => writer + process;

/** Many tools put their prefix before a message's first line only, so a line with none goes on from the last. */
export function placeOf(line: Line, last: Place): Place {
  if (line.isAttached) return last;
  const isOwn = line.message.writer !== undefined || isSureStart(line);
  const writer = isOwn ? (line.message.writer ?? '') : last.writer;
  // Postgres begins each further line of a message with a tab.
  const process = line.text.startsWith('\t') && writer === last.writer ? last.process : (line.postgres?.process ?? '');
  return { writer, process, margin: isOwn ? line.message.margin : last.margin };
}

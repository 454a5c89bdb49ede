import type { Message } from '../open/message.js';
import { beginsEntry, JAVA_LEVEL, type PostgresLine, postgresLine, SAMPLE, WHOLE_JSON } from './signs.js';

/** One line of a message, with what the rules ask of it. */
export interface Line {
  readonly text: string;
  /** Its start, without white space around it. */
  readonly sample: string;
  readonly indent: number;
  readonly message: Message;
  /** It came in one envelope with the line before it. */
  readonly isAttached: boolean;
  readonly postgres: PostgresLine | undefined;
  /** Its place among the lines that were read. */
  readonly number: number;
  /** The search has a hit in it. */
  readonly isWanted: boolean;
  /** The answer of `isSureStart`, which is slow to find and often asked for. */
  isStart: boolean | undefined;
}

export function lineOf(text: string, message: Message, isAttached: boolean, number: number, isWanted: boolean): Line {
  const trimmed = text.trimStart();
  const indent = text.length - trimmed.length;
  const postgres = indent === 0 && !text.startsWith('{') ? postgresLine(text) : undefined;
  return {
    text,
    sample: trimmed.slice(0, SAMPLE).trimEnd(),
    indent,
    message,
    isAttached,
    postgres,
    number,
    isWanted,
    isStart: undefined,
  };
}

/** A JSON line, or a record without a message: it continues nothing, and nothing continues it. */
export function standsAlone({ text, message, indent }: Line): boolean {
  return message.record ? text === '' && message.lines.length === 1 : indent === 0 && WHOLE_JSON.test(text);
}

/** Whether it is the first line of an entry, whatever came before. */
export function isSureStart(line: Line): boolean {
  if (line.postgres) return !line.postgres.follows;
  line.isStart ??=
    standsAlone(line) || (line.indent === 0 && beginsEntry(line.sample) && !JAVA_LEVEL.test(line.sample));
  return line.isStart;
}

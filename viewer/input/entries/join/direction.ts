import { parseObject } from '../../json.js';
import { type Message, messageOf } from '../open/message.js';
import { stepBetween } from './stamps.js';

const MAX_POLLED = 500;
const MAX_WITHOUT_TIME = 50;
/** How far one direction must be ahead for the poll to end early. */
const LEAD = 8;

/** Learns from the times of a file's first records whether it lists the newest first, as most exports do. */
export class Direction {
  readonly #lastOfWriter = new Map<string | undefined, unknown>();
  #last: unknown;
  #polled = 0;
  /** Steps forward in time, less those back. Between writers they count only in a tie: Loki lists stream by stream. */
  #withinWriters = 0;
  #overall = 0;

  get isSettled(): boolean {
    const limit = this.#last === undefined ? MAX_WITHOUT_TIME : MAX_POLLED;
    return this.#polled >= limit || Math.abs(this.#withinWriters) >= LEAD;
  }

  get isNewestFirst(): boolean {
    return (this.#withinWriters || this.#overall) < 0;
  }

  poll(messages: readonly Message[]): void {
    for (const message of messages.slice(0, MAX_POLLED)) {
      const [text = ''] = message.lines;
      const isBareJson = message.writer === undefined && text.startsWith('{"');
      const { writer, stamp } = isBareJson ? messageOf([text], [], parseObject(text)) : message;
      this.#polled++;
      if (stamp === undefined) continue;
      this.#withinWriters += Math.sign(stepBetween(this.#lastOfWriter.get(writer), stamp)) || 0;
      this.#overall += Math.sign(stepBetween(this.#last, stamp)) || 0;
      this.#lastOfWriter.set(writer, stamp);
      this.#last = stamp;
    }
  }
}

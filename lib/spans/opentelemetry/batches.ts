import { type LastChance, unwatchExit, watchExit } from '../background/exit.js';
import { inBackground } from '../background/in-background.js';
import type { FinishedSpan } from '../model/types.js';

export interface Batching {
  readonly size: number;
  readonly delayMs: number;
  /** Never rejects. */
  send(batch: FinishedSpan[]): Promise<void>;
  /** Called if the process is about to end while spans are held. */
  readonly lastChance: LastChance;
}

/** Gathers spans, and sends one batch at a time: when it is full, or when its first span has waited long enough. */
export class Batches {
  /** Spans waiting or under way. */
  held = 0;
  readonly #batching: Batching;
  readonly #waiting: FinishedSpan[] = [];
  readonly #underWay = new Set<Promise<void>>();
  #timer: NodeJS.Timeout | undefined;
  #isDue = false;

  constructor(batching: Batching) {
    this.#batching = batching;
  }

  add(span: FinishedSpan): void {
    if (this.held++ === 0) watchExit(this.#batching.lastChance);
    this.#waiting.push(span);
    this.#advance();
  }

  /** Sends all that waits, side by side. Spans that come later are not waited for. */
  async flush(): Promise<void> {
    for (let left = this.#waiting.length; left > 0; left -= this.#batching.size) this.#sendOne();
    await Promise.all(this.#underWay);
  }

  #advance(): void {
    const { length } = this.#waiting;
    const isIdle = this.held === length;
    if (isIdle && (this.#isDue || length >= this.#batching.size)) this.#sendOne();
    else if (length > 0) this.#timer ??= this.#startTimer();
  }

  #startTimer(): NodeJS.Timeout {
    const onDue = (): void => {
      this.#isDue = true;
      this.#advance();
    };
    return inBackground(() => setTimeout(onDue, this.#batching.delayMs).unref());
  }

  #sendOne(): void {
    const batch = this.#waiting.splice(0, this.#batching.size);
    const count = batch.length;
    // Spans that are left over keep their timer.
    if (this.#waiting.length === 0) {
      clearTimeout(this.#timer);
      this.#timer = undefined;
      this.#isDue = false;
    }
    const onSent = (): void => {
      this.#underWay.delete(sent);
      this.held -= count;
      if (this.held === 0) unwatchExit(this.#batching.lastChance);
      else this.#advance();
    };
    const sent: Promise<void> = inBackground(() => this.#batching.send(batch).then(onSent));
    this.#underWay.add(sent);
  }
}

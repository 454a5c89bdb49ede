import { errorSink } from '../../support/error-sink.js';
import { type ErrorHandler, messageOf } from '../../support/guard.js';
import { shareError } from '../../support/shared.js';
import { type LastChance, unwatchExit, watchExit } from './exit.js';
import { inBackground } from './in-background.js';

const QUIET_MS = 5000;

/** Spans, trees or keys were lost to a limit or to a failing backend. */
export class SpanLossError extends Error {
  static {
    shareError(SpanLossError, 'SpanLossError');
  }

  override readonly name = 'SpanLossError';

  constructor(
    message: string,
    /** How many since the last report of this kind. */
    readonly count: number,
    cause: unknown,
  ) {
    super(cause === undefined ? message : `${message}: ${messageOf(cause)}`, { cause });
  }
}

/** Tells of a first loss at once, and sums up the rest every five seconds, so that an outage floods no log. */
export class Losses {
  readonly #pending = new Map<string, { count: number; cause: unknown }>();
  readonly #hasOwnHandler: boolean;
  readonly #lastChance: LastChance = { onIdle: () => this.tell(), onExit: () => this.tell() };
  #report: ErrorHandler;
  #quiet: NodeJS.Timeout | undefined;

  constructor(onError: ErrorHandler | undefined) {
    this.#hasOwnHandler = onError !== undefined;
    this.#report = errorSink(onError);
  }

  /** As `Reporter.connect`: a reporter's own `onError` comes first. */
  readonly connect = (report: ErrorHandler): void => {
    if (!this.#hasOwnHandler) this.#report = report;
  };

  readonly report: ErrorHandler = (error) => this.#report(error);

  /** `what` completes a sentence that starts with the count. */
  add(count: number, what: string, cause?: unknown): void {
    this.#pending.set(what, { count: count + (this.#pending.get(what)?.count ?? 0), cause });
    if (this.#quiet === undefined) this.#tellAndWait();
    else watchExit(this.#lastChance);
  }

  tell(): void {
    const pending = [...this.#pending];
    this.#pending.clear();
    unwatchExit(this.#lastChance);
    for (const [what, { count, cause }] of pending) this.#report(new SpanLossError(`${count} ${what}`, count, cause));
  }

  #tellAndWait(): void {
    const wait = (): NodeJS.Timeout => setTimeout(() => this.#tellAndWait(), QUIET_MS).unref();
    this.#quiet = this.#pending.size === 0 ? undefined : inBackground(wait);
    this.tell();
  }
}

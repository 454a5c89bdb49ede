import { guard, messageOf } from '../../support/guard.js';
import type { Losses } from '../background/losses.js';
import { ExportRequests } from './export-requests.js';
import type { ReadableSpan, SpanExporter } from './sdk-shapes.js';
import { untraced } from './untraced.js';

const SUCCESS = 0;
/** As many as the OTLP exporters take by default. */
const MAX_CALLS = 30;
/** An exporter without a timeout of its own holds on to each batch that a hanging backend never answers. */
const MAX_OVERDUE_BATCHES = 8;

/** One batch in the exporter's hands. */
interface Call {
  /** Resolves with why it failed, or with `undefined`. */
  readonly failure: Promise<unknown>;
  readonly failedAtOnce: boolean;
  giveUp(cause: Error): void;
}

/** Hands batches to an exporter as fast as it takes them, and counts what is lost. */
export class WatchedExporter {
  readonly #calls = new Set<Call>();
  /** Batches that wait for a call to end. Each end wakes one. */
  readonly #waiting: (() => void)[] = [];
  #overdue = 0;
  #lastAbandoned: Error | undefined;

  constructor(
    readonly exporter: SpanExporter,
    readonly timeoutMs: number,
    readonly losses: Losses,
  ) {}

  /** Resolves when each span is delivered or counted as lost. */
  async send(batch: ReadableSpan[]): Promise<void> {
    const count = batch.length;
    const failure = await this.#offer(batch);
    if (failure === undefined) return;
    if (count === 1 || !isTooLarge(failure)) return this.losses.add(count, 'span(s) were lost in export', failure);
    // So that one large span does not take the small ones with it.
    await Promise.all([this.send(batch.slice(0, count / 2)), this.send(batch.slice(count / 2))]);
  }

  /** Gives up on every batch that has been sent so far. */
  abandon(cause: Error): void {
    this.#lastAbandoned = cause;
    for (const call of this.#calls) call.giveUp(cause);
    for (const wake of this.#waiting.splice(0)) wake();
  }

  async shutdown(): Promise<void> {
    await untraced(() => this.exporter.shutdown());
  }

  async #offer(batch: ReadableSpan[]): Promise<unknown> {
    const abandonedBefore = this.#lastAbandoned;
    while (this.#lastAbandoned === abandonedBefore) {
      const call = this.#calls.size < MAX_CALLS ? this.#call(batch) : undefined;
      // An exporter at its `concurrencyLimit` refuses at once, and takes the batch when another has ended.
      if (call !== undefined && !(call.failedAtOnce && this.#calls.size > 0)) {
        this.#calls.add(call);
        const failure = await call.failure;
        this.#calls.delete(call);
        this.#waiting.shift()?.();
        return failure;
      }
      await new Promise<void>((wake) => this.#waiting.push(wake));
    }
    return this.#lastAbandoned;
  }

  #call(batch: ReadableSpan[]): Call {
    const requests = new ExportRequests();
    let hasFailed = false;
    let isOverdue = false;
    let resolve: (failure: unknown) => void;
    const failure = new Promise((settled) => {
      resolve = settled;
    });
    const end = (cause: unknown): void => {
      hasFailed = cause !== undefined;
      clearTimeout(timer);
      requests.forget();
      resolve(cause);
    };
    const giveUp = (cause: Error): void => {
      requests.abort(cause);
      end(cause);
    };
    const timer = setTimeout(() => {
      isOverdue = true;
      this.#overdue++;
      giveUp(new Error(`no answer within ${this.timeoutMs} ms`));
    }, this.timeoutMs).unref();
    const onResult: Parameters<SpanExporter['export']>[1] = ({ code, error }) => {
      if (isOverdue) this.#overdue--;
      isOverdue = false;
      end(code === SUCCESS ? undefined : (error ?? new Error('the exporter gave no reason')));
    };
    const onThrow = (error: unknown): void => onResult({ code: 1, error: error as Error });

    if (this.#overdue >= MAX_OVERDUE_BATCHES) end(new Error('the exporter has not answered earlier batches'));
    else guard(onThrow, () => untraced(() => requests.watch(() => this.exporter.export(batch, onResult))));
    return { failure, failedAtOnce: hasFailed, giveUp };
  }
}

/** HTTP's 413 from the OTLP or the Zipkin exporter, or gRPC's limit on a message. */
function isTooLarge(failure: unknown): boolean {
  return (failure as { code?: unknown }).code === 413 || /zipkin: 413$|larger than max/.test(messageOf(failure));
}

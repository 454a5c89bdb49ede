import type { ReadableSpan, SpanExporter } from '@opentelemetry/sdk-trace';
import type { Losses } from '../reporters/losses.js';

const SUCCESS = 0;
/** An exporter without a timeout of its own holds on to each batch that a hanging backend never answers. */
const MAX_OVERDUE_BATCHES = 8;

/** Stands between the SDK's batching and an exporter, to count what is lost: the SDK tells only its own logger. */
export class WatchedExporter implements SpanExporter {
  /** Each batch under way, as the function that gives up on it. */
  readonly #underWay = new Map<(cause?: unknown) => void, Promise<void>>();
  #overdue = 0;

  constructor(
    readonly exporter: SpanExporter,
    readonly timeoutMs: number,
    readonly losses: Losses,
    readonly onSettled: (count: number) => void,
  ) {}

  export(batch: ReadableSpan[], done: Parameters<SpanExporter['export']>[1]): void {
    const count = batch.length;
    let resolve = (): void => {};
    let isOverdue = false;
    const settle = (cause?: unknown): void => {
      if (!this.#underWay.delete(settle)) return;
      clearTimeout(timer);
      if (cause !== undefined) this.losses.add(count, 'span(s) were lost in export', cause);
      this.onSettled(count);
      resolve();
      // Always a success: after a failure, the SDK would stop waiting for the other batches of a flush.
      done({ code: SUCCESS });
    };
    const timer = setTimeout(() => {
      isOverdue = true;
      this.#overdue++;
      settle(new Error(`no answer within ${this.timeoutMs} ms`));
    }, this.timeoutMs).unref();
    this.#underWay.set(
      settle,
      new Promise((settled) => {
        resolve = settled;
      }),
    );

    try {
      if (this.#overdue >= MAX_OVERDUE_BATCHES) throw new Error('the exporter has not answered earlier batches');
      this.exporter.export(batch, ({ code, error }) => {
        if (isOverdue) this.#overdue--;
        isOverdue = false;
        settle(code === SUCCESS ? undefined : (error ?? new Error('the exporter gave no reason')));
      });
    } catch (error) {
      settle(error ?? new Error('the exporter threw'));
    }
  }

  /** Resolves when the batches now under way have succeeded, failed or timed out. */
  async idle(): Promise<void> {
    await Promise.all(this.#underWay.values());
  }

  abandon(): void {
    for (const settle of this.#underWay.keys()) settle(new Error('no answer before close()'));
  }

  async shutdown(): Promise<void> {
    await this.idle();
    await this.exporter.shutdown();
  }
}

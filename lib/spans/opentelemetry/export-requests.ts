import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { ClientRequest } from 'node:http';
import { bind, currentContext, read, runIn, type Slot } from '../../lifecycle/context.js';

const CHANNEL = 'http.client.request.start';
const slot: Slot<ExportRequests> = {};

/**
 * The HTTP requests that an exporter makes for one batch. An exporter cannot be told to stop, and Zipkin's has no
 * timeout, so a backend that hangs would otherwise keep the process alive for good.
 */
export class ExportRequests {
  readonly #requests: ClientRequest[] = [];

  readonly #onStart = (message: unknown): void => {
    if (read(slot) === this) this.#requests.push((message as { request: ClientRequest }).request);
  };

  watch<R>(task: () => R): R {
    subscribe(CHANNEL, this.#onStart);
    return runIn(bind(slot, this, currentContext()), task);
  }

  /** Ends those that are still open. */
  abort(cause: Error): void {
    for (const request of this.#requests) if (!request.destroyed) request.on('error', () => {}).destroy(cause);
  }

  forget(): void {
    unsubscribe(CHANNEL, this.#onStart);
    this.#requests.length = 0;
  }
}

import { AsyncResource } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Readable } from 'node:stream';
import type { Engine } from '../../../lib/lifecycle/engine.js';
import type { ServerObserver } from '../../../lib/lifecycle/extension.js';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { isNode24OrLater } from '../express/runtime.js';
import { followQueued } from './pipelining.js';

export type NodeRequest = IncomingMessage | Http2ServerRequest;
export type NodeResponse = ServerResponse | Http2ServerResponse;

type EmitArguments = [event: string | symbol, ...rest: unknown[]];
type Emit = (this: EventEmitter, ...args: EmitArguments) => boolean;

/** One request and its response, tied to their lifecycle. Only `req` and `res` lead here; the context does not. */
export class Exchange {
  /** Hears of a stream that is piped into the response. */
  onPipe: ((source: Readable) => void) | undefined = undefined;
  readonly #engine: Engine;
  readonly #req: NodeRequest;
  readonly #res: NodeResponse;
  /** Kept, because a destroyed request lets go of it. */
  readonly #socket: NodeRequest['socket'] | null;
  /** The context as first entered. From Node 24 on, going back to it is far cheaper than another `run`. */
  #entered: AsyncResource | undefined = undefined;
  #requestWrapper: unknown = undefined;
  #responseWrapper: unknown = undefined;

  constructor(
    engine: Engine,
    readonly lifecycle: Lifecycle,
    readonly observer: ServerObserver | undefined,
    req: NodeRequest,
    res: NodeResponse,
  ) {
    this.#engine = engine;
    this.#req = req;
    this.#res = res;
    this.#socket = req.socket;
  }

  run<R>(task: () => R): R {
    if (!isNode24OrLater || this.#entered !== undefined) return this.#engine.enter(this.lifecycle, task);
    return this.#engine.enter(this.lifecycle, () => {
      this.#entered = new AsyncResource('throughline');
      return task();
    });
  }

  /**
   * Makes the events of `req` and `res`, which Node emits from the socket's context, run in the lifecycle, and ends
   * that on finish or close. Wrapping `emit` leaves the listeners themselves alone.
   */
  followEvents(): void {
    const req = this.#req;
    const res = this.#res;
    const socket = this.#socket;
    const requestEmit = req.emit as Emit;
    const responseEmit = res.emit as Emit;
    // Named first: V8 puts a function written straight into a property in the old generation, where it would keep
    // the whole request alive until a full collection.
    const requestWrapper: Emit = (...args) => this.#emitInside(req, requestEmit, args);
    const responseWrapper: Emit = (...args) => this.#emitOnResponse(responseEmit, args);
    req.emit = this.#requestWrapper = requestWrapper;
    res.emit = this.#responseWrapper = responseWrapper;

    // Earlier middleware may have taken so long that the last event is gone.
    if (res.headersSent && res.writableFinished) this.#end(true);
    else if (socket?.destroyed) this.#end(false);
    else if (socket && res.socket === null)
      followQueued(
        socket,
        res,
        (task) => this.run(task),
        () => this.#end(false),
      );
  }

  #emitInside(emitter: EventEmitter, emit: Emit, args: EmitArguments): boolean {
    return emitter.listenerCount(args[0]) === 0 || this.#engine.current() === this.lifecycle
      ? emit.apply(emitter, args)
      : this.#enterAndEmit(emitter, emit, args);
  }

  #enterAndEmit(emitter: EventEmitter, emit: Emit, args: EmitArguments): boolean {
    // Whoever has wrapped `emit` after us may have set a context of their own, which only `run` keeps.
    const isOutermost = emitter.emit === this.#responseWrapper || emitter.emit === this.#requestWrapper;
    if (isOutermost && this.#entered !== undefined) return this.#entered.runInAsyncScope(emit, emitter, ...args);
    return this.#engine.enter(this.lifecycle, () => emit.apply(emitter, args));
  }

  #emitOnResponse(emit: Emit, args: EmitArguments): boolean {
    const event = args[0];
    if (event === 'pipe') this.onPipe?.(args[1] as Readable);
    if (this.lifecycle.ended || (event !== 'finish' && event !== 'close'))
      return this.#emitInside(this.#res, emit, args);
    // Judged first, because a listener may close the socket.
    const complete = event === 'finish' && this.observer !== undefined && this.#wasSentWhole();
    try {
      return this.#emitInside(this.#res, emit, args);
    } finally {
      this.#end(complete);
    }
  }

  /** `finish` also comes after a hang-up: over HTTP/2 always, over HTTP/1 when a write was cut short. */
  #wasSentWhole(): boolean {
    const req = this.#req;
    if (req.httpVersionMajor !== 2 || !('stream' in req)) return !this.#socket?.destroyed && !this.#socket?.errored;
    return this.#res.writableEnded && !req.aborted && req.stream.writableFinished;
  }

  #end(complete: boolean): void {
    if (this.lifecycle.ended) return;
    this.observer?.end(complete ? this.#res.statusCode : undefined);
    this.#engine.end(this.lifecycle);
  }
}

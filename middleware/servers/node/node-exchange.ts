import type { EventEmitter } from 'node:events';
import type { Readable } from 'node:stream';
import type { Outcome } from '../../../lib/lifecycle/served.js';
import { reportOnce } from '../../../lib/support/once.js';
import { type Admission, Exchange } from '../core/exchange.js';
import type { NodeRequest, NodeResponse } from './node-incoming.js';
import { followQueued } from './pipelining.js';
import { headTextOf, isHeadWaiting, lacksHead, lacksStore } from './private-members.js';

type EmitArguments = [event: string | symbol, ...rest: unknown[]];
type Emit = (this: EventEmitter, ...args: EmitArguments) => boolean;

/** Without spans, nobody asks how a request ended. */
const UNOBSERVED: Outcome = { status: undefined, complete: false };

const NO_STORE = "This version of Node keeps a response's headers in an unknown place, so the traces are not echoed.";
const NO_HEAD =
  "This version of Node has no _header or _headerSent on a response, so a hang-up's span may have a wrong status.";

/** An exchange on Node's `req` and `res`. */
export class NodeExchange extends Exchange {
  /** Hears of a stream that is piped into the response. */
  onPipe: ((source: Readable) => void) | undefined = undefined;
  readonly #req: NodeRequest;
  readonly #res: NodeResponse;
  /** Kept, because a destroyed request lets go of it. */
  readonly #socket: NodeRequest['socket'] | null;

  constructor(admission: Admission, req: NodeRequest, res: NodeResponse) {
    super(admission);
    this.lifecycle.request = req;
    this.#req = req;
    this.#res = res;
    this.#socket = req.socket;
    if (lacksStore(res)) reportOnce(admission.engine.report, NO_STORE);
    if (this.observer !== undefined && lacksHead(res)) reportOnce(admission.engine.report, NO_HEAD);
  }

  /**
   * Makes the events of `req` and `res`, which Node emits from the socket's context, run in the lifecycle, and ends
   * that on finish or close. Wrapping `emit` leaves the listeners themselves alone.
   */
  follow(): void {
    const req = this.#req;
    const res = this.#res;
    const socket = this.#socket;
    const requestEmit = req.emit as Emit | undefined;
    const responseEmit = res.emit as Emit | undefined;
    // Named first: V8 puts a function written straight into a property in the old generation, where it would keep
    // the whole request alive until a full collection.
    const requestWrapper: Emit = (...args) => this.#emitInside(req, requestEmit as Emit, args);
    const responseWrapper: Emit = (...args) => this.#emitOnResponse(responseEmit as Emit, args);
    if (requestEmit) req.emit = requestWrapper;
    if (responseEmit) res.emit = responseWrapper;
    if (this.checksContext) this.#checkAtHead();

    // Earlier middleware may have taken so long that the last event is gone.
    if (res.headersSent && res.writableFinished) this.end(this.#outcome(true));
    else if (socket?.destroyed) this.end(this.#outcome(false));
    else if (socket && res.socket === null) this.#followQueued(socket);
  }

  #followQueued(socket: EventEmitter): void {
    const hangUp = (): void => this.end(this.#outcome(false));
    followQueued(socket, this.#res, (task) => this.run(task), hangUp);
  }

  /** Node calls `writeHead` itself on the first `write` or `end`. */
  #checkAtHead(): void {
    const res = this.#res;
    const { writeHead } = res;
    const checked = (...args: unknown[]): unknown => {
      this.checkContext();
      return Reflect.apply(writeHead, res, args);
    };
    if (typeof writeHead === 'function') Reflect.set(res, 'writeHead', checked);
  }

  #emitInside(emitter: EventEmitter, emit: Emit, args: EmitArguments): boolean {
    // Most events have no listener, and passing them by saves a twentieth of a small request. A mock may lack `listenerCount`.
    const isUnheard = emitter.listenerCount?.(args[0]) === 0;
    return isUnheard || this.isCurrent ? emit.apply(emitter, args) : this.run(() => emit.apply(emitter, args));
  }

  #emitOnResponse(emit: Emit, args: EmitArguments): boolean {
    const event = args[0];
    if (event === 'pipe') this.onPipe?.(args[1] as Readable);
    if (this.lifecycle.ended || (event !== 'finish' && event !== 'close')) {
      return this.#emitInside(this.#res, emit, args);
    }
    // Judged first, because a listener may close the socket.
    const outcome = this.observer ? this.#outcome(event === 'finish' && this.#wasSentWhole()) : UNOBSERVED;
    try {
      return this.#emitInside(this.#res, emit, args);
    } finally {
      this.end(outcome);
    }
  }

  /** `finish` also comes after a hang-up: over HTTP/2 always, over HTTP/1 when a write was cut short. */
  #wasSentWhole(): boolean {
    const req = this.#req;
    if (req.httpVersionMajor !== 2 || !('stream' in req)) return !this.#socket?.destroyed && !this.#socket?.errored;
    return this.#res.writableEnded && !req.aborted && req.stream.writableFinished;
  }

  #outcome(complete: boolean): Outcome {
    const res = this.#res;
    if (complete) return { status: res.statusCode, complete };
    // A pipelined head waits for its turn on the socket.
    const isWaiting = isHeadWaiting(res) || (res.socket === null && !res.writableFinished);
    if (!res.headersSent || isWaiting) return { status: undefined, complete };
    return { status: res.statusCode, complete, contentType: contentTypeOf(res) };
  }
}

function contentTypeOf(res: NodeResponse): string | undefined {
  return res.getHeader('content-type')?.toString() ?? /\r\ncontent-type: *([^\r]*)/i.exec(headTextOf(res))?.[1];
}

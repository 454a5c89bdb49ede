import type { EventEmitter } from 'node:events';
import type { Engine } from '../../lib/engine.js';
import type { ServerObserver } from '../../lib/extension.js';
import type { Lifecycle } from '../../lib/lifecycle.js';
import type { NodeRequest, NodeResponse } from './inbound.js';

type Emit = (this: EventEmitter, event: string | symbol, ...args: unknown[]) => boolean;

/**
 * Makes the events of `req` and `res`, which Node emits from the socket's context, run in the request's
 * lifecycle, and ends that lifecycle on finish or close. Wrapping `emit` leaves the listeners themselves alone.
 */
export function followEvents(
  engine: Engine,
  lifecycle: Lifecycle,
  observer: ServerObserver | undefined,
  req: NodeRequest,
  res: NodeResponse,
): void {
  const socket = req.socket as NodeRequest['socket'] | null;
  const requestEmit = req.emit as Emit;
  const responseEmit = res.emit as Emit;

  const emitInside = (emitter: EventEmitter, emit: Emit, args: Parameters<Emit>): boolean =>
    emitter.listenerCount(args[0]) === 0 || engine.current() === lifecycle
      ? emit.apply(emitter, args)
      : engine.enter(lifecycle, () => emit.apply(emitter, args));

  const end = (complete: boolean): void => {
    if (lifecycle.ended) return;
    observer?.end(complete ? res.statusCode : undefined);
    engine.end(lifecycle);
  };

  req.emit = function (this: EventEmitter, ...args: Parameters<Emit>): boolean {
    return emitInside(this, requestEmit, args);
  };

  res.emit = function (this: EventEmitter, ...args: Parameters<Emit>): boolean {
    const event = args[0];
    if (lifecycle.ended || (event !== 'finish' && event !== 'close')) return emitInside(this, responseEmit, args);
    // Judged first, because a listener may close the socket.
    const complete = event === 'finish' && observer !== undefined && wasSentWhole(req, res, socket);
    try {
      return emitInside(this, responseEmit, args);
    } finally {
      end(complete);
    }
  };

  // Earlier middleware may have taken so long that the last event is gone.
  if (res.headersSent && res.writableFinished) end(true);
  else if (socket?.destroyed) end(false);
  else if (socket && res.socket === null) followQueued(engine, lifecycle, socket, res, () => end(false));
}

/** `finish` also comes after a hang-up: over HTTP/2 always, over HTTP/1 when a write was cut short. */
function wasSentWhole(req: NodeRequest, res: NodeResponse, socket: NodeRequest['socket'] | null): boolean {
  if ('stream' in req && req.httpVersionMajor === 2)
    return res.writableEnded && !req.aborted && req.stream.writableFinished;
  return !socket?.destroyed && !socket?.errored;
}

const waiting = new WeakMap<EventEmitter, Set<() => void>>();

/**
 * A pipelined response waits for its turn without a socket. It gets no `close` if the client leaves meanwhile,
 * and its writes are flushed from the context of the response before it.
 */
function followQueued(
  engine: Engine,
  lifecycle: Lifecycle,
  socket: EventEmitter,
  res: NodeResponse,
  hangUp: () => void,
): void {
  const queue = waiting.get(socket) ?? watchQueue(socket);
  queue.add(hangUp);
  res.once('finish', () => queue.delete(hangUp));

  for (const name of ['write', 'end'] as const) {
    const original = res[name];
    Reflect.set(res, name, function (this: unknown, ...args: unknown[]): unknown {
      const callback = args.at(-1);
      if (typeof callback === 'function') {
        args[args.length - 1] = (error: unknown) => engine.enter(lifecycle, () => callback.call(this, error));
      }
      return Reflect.apply(original, this, args);
    });
  }
}

/** One listener per socket, however deep the pipeline. */
function watchQueue(socket: EventEmitter): Set<() => void> {
  const queue = new Set<() => void>();
  waiting.set(socket, queue);
  socket.once('close', () => {
    for (const hangUp of queue) hangUp();
  });
  return queue;
}

import { type EventEmitter, errorMonitor } from 'node:events';
import { type ClientRequest, IncomingMessage } from 'node:http';
import type { ClientObserver } from '../../../lib/lifecycle/called.js';
import { around } from '../../../lib/support/around.js';
import { cancellation, targetOf } from '../core/http-outbound.js';
import type { Outgoing } from '../core/outbound.js';

export function outgoingOf(request: ClientRequest): Outgoing {
  // With `Expect`, or headers as a flat list, Node has written the head before it tells anyone of the request.
  const isOpen = !request.headersSent;
  return {
    headers: {
      get: (name) => request.getHeader(name),
      has: (name) => request.hasHeader(name),
      set: (name, value) => isOpen && request.setHeader(name, value),
      delete: (name) => isOpen && request.removeHeader(name),
    },
    url: () => (request.method === 'CONNECT' ? `https://${request.path}` : targetOf(originOf(request), request.path)),
    describe: (url) => ({ protocol: 'http', method: request.method, url }),
  };
}

/** The name is the one that Node connects to. A request shows its port in the Host header alone. */
function originOf(request: ClientRequest): string {
  const { protocol, host } = request;
  const port = /:\d+$/.exec(String(request.getHeader('host')))?.[0] ?? '';
  return `${protocol}//${host.includes(':') && !host.startsWith('[') ? `[${host}]` : host}${port}`;
}

const HEAD_EVENTS: readonly unknown[] = ['response', 'upgrade', 'connect'];

/** Not by a listener, which would keep Node from discarding a response or an upgrade that nobody asked for. */
export function onHead(request: ClientRequest, hear: (response: IncomingMessage, event: string) => void): void {
  around(request as EventEmitter, 'emit', (emit) => (event, ...args) => {
    if (HEAD_EVENTS.includes(event) && args[0] instanceof IncomingMessage) hear(args[0], String(event));
    return emit(event, ...args);
  });
}

/** None of these listeners changes what Node does. */
export function watchOutcome(request: ClientRequest, observer: ClientObserver): void {
  let timeout: Error | undefined;
  let response: IncomingMessage | undefined;
  // Node reports a hang-up also when it is the caller who destroyed the request.
  const weHungUp = (): boolean => !request.socket?.readableEnded && !request.socket?.errored;

  onHead(request, (head, event) => {
    response = head;
    observer.responded(head.statusCode ?? 0, event === 'response' ? head : undefined, head.socket);
  });
  request.on('timeout', () => {
    // The event is only a notice. It ends the call if the caller acts on it.
    process.nextTick(() => {
      if (request.destroyed) timeout = new DOMException('The socket timed out.', 'TimeoutError');
    });
  });
  request.on(errorMonitor, (error: NodeJS.ErrnoException) => {
    observer.failed(error?.code === 'ECONNRESET' && weHungUp() ? cancellation(timeout) : error);
  });
  request.on('close', () => {
    if (!response || (!response.complete && weHungUp())) observer.failed(cancellation(timeout));
  });
}

import { errorMonitor } from 'node:events';
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { ClientObserver } from '../../../lib/lifecycle/called.js';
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

/** Tells of every end but that of a response's body. None of these listeners changes what Node does. */
export function watchOutcome(request: ClientRequest, observer: ClientObserver): void {
  let timeout: Error | undefined;
  // Node reports a hang-up also when it is the caller who destroyed the request.
  const weHungUp = (): boolean => !request.socket?.readableEnded && !request.socket?.errored;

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
    const { res } = request as { res?: (IncomingMessage & { upgrade?: boolean }) | null };
    if (!res || (!res.complete && weHungUp())) observer.failed(cancellation(timeout));
    // Nobody was told of the head of an upgrade, or of one that came after the undo.
    else observer.responded(res.statusCode ?? 0, res.upgrade ? undefined : res, request.socket ?? undefined);
  });
}

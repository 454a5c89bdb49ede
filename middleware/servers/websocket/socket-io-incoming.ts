import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import type { NamespaceConnect } from '../../../lib/lifecycle/served.js';
import type { Incoming } from '../core/incoming.js';
import type { Socket } from './socket-io-shapes.js';

/** A socket.io handshake, as the core sees it. */
export class SocketIoIncoming implements Incoming {
  readonly headers: Record<string, unknown>;
  readonly #socket: Socket;

  /** `earlier` is the lifecycle that our HTTP middleware gave the request, if it has seen it. */
  constructor(socket: Socket, earlier: Lifecycle | undefined) {
    this.#socket = socket;
    this.headers = { ...socket.handshake.headers };
    earlier?.forEachHeader((name, value) => {
      this.headers[name.toLowerCase()] = value;
    });
  }

  describe(): NamespaceConnect {
    const { nsp, handshake } = this.#socket;
    return { protocol: 'socket.io', namespace: nsp.name, connection: { remoteAddress: handshake.address } };
  }

  /** On a copy, because the other namespaces of the connection read the request's headers too. */
  rewrite(name: string, value: string | undefined): void {
    this.#socket.handshake.headers = this.headers;
    if (value === undefined) delete this.headers[name];
    else this.headers[name] = value;
  }
}

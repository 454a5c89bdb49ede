import type { Duplex } from 'node:stream';
import type { Outcome } from '../../../lib/lifecycle/served.js';
import { type Admission, Exchange } from '../core/exchange.js';
import { Upgrade } from '../node/upgrade.js';
import { type Mount, WebExchange } from './web-exchange.js';

/** A WebSocket request on Node, where the handshake follows the handler's 200 and `traceWebSockets` may take over. */
export class Handshake extends WebExchange {
  /** The same lifecycle, for whoever takes over to end. */
  readonly connection: Exchange;
  readonly #socket: Duplex;

  constructor(admission: Admission, mount: Mount, request: Request, socket: Duplex) {
    super(admission, mount, request);
    this.connection = new Exchange(admission);
    this.#socket = socket;
  }

  override end(outcome: Outcome): void {
    const end = (): void => void (Upgrade.of(this.connection) ?? super.end(outcome));
    if (outcome.status !== 200 || this.#socket.destroyed) end();
    // The socket is read once it is upgraded, and finished if it is refused.
    else for (const event of ['resume', 'finish', 'close']) this.#socket.once(event, end);
  }
}

import type { Duplex } from 'node:stream';
import type { Outcome } from '../../../lib/lifecycle/served.js';
import { around } from '../../../lib/support/around.js';
import { shared } from '../../../lib/support/shared.js';
import type { Exchange } from '../core/exchange.js';
import type { Inbound } from '../core/inbound.js';
import { NodeIncoming, type NodeRequest } from './node-incoming.js';
import { type HeadListener, watchHead } from './response-head.js';

const upgrades = shared('upgrades', () => new WeakMap<Exchange, Upgrade>());

/** A request that has taken its socket for itself: an upgrade or a CONNECT. Its lifecycle lasts as long as the socket. */
export class Upgrade implements HeadListener {
  readonly exchange: Exchange;
  readonly #echoes: boolean;
  readonly #isConnect: boolean;
  #outcome: Outcome = { status: undefined, complete: false };
  #endsWithSocket = true;
  readonly #end = (): void => this.exchange.end(this.#outcome);

  /** The first call for a request begins its lifecycle, unless a middleware has done so. */
  static open<Request extends NodeRequest>(inbound: Inbound<Request>, req: Request, socket: Duplex): Upgrade {
    const exchange = inbound.find(req) ?? inbound.begin(req, new NodeIncoming(req, req));
    inbound.mark(req, exchange);
    return Upgrade.of(exchange) ?? new Upgrade(exchange, socket, inbound.echoes, req.method === 'CONNECT');
  }

  static of(exchange: Exchange): Upgrade | undefined {
    return upgrades().get(exchange);
  }

  private constructor(exchange: Exchange, socket: Duplex, echoes: boolean, isConnect: boolean) {
    this.exchange = exchange;
    this.#echoes = echoes;
    this.#isConnect = isConnect;
    upgrades().set(exchange, this);
    watchHead(socket, this);
    around(socket as { emit(...args: unknown[]): boolean }, 'emit', (emit) => (...args) => {
      try {
        return exchange.run(() => emit(...args));
      } finally {
        if (args[0] === 'close' && this.#endsWithSocket) this.#end();
      }
    });
    if (socket.destroyed) process.nextTick(this.#end);
  }

  /** For a protocol whose own close event may follow the socket's. Returns the function that ends the lifecycle. */
  takeOver(): () => void {
    this.#endsWithSocket = false;
    return this.#end;
  }

  onHead(status: number, head: string): string {
    this.exchange.checkContext();
    this.#outcome = { status, complete: true };
    if (status === 101 || (this.#isConnect && status < 300)) this.#endSpan();
    const present = head.toLowerCase();
    let lines = '';
    this.exchange.lifecycle.forEach((name, value) => {
      if (this.#echoes && !present.includes(`\n${name.toLowerCase()}:`)) lines += `${name}: ${value}\r\n`;
    });
    return lines;
  }

  onOther(): void {
    this.#outcome = { status: undefined, complete: true };
    this.#endSpan();
  }

  /**
   * A span as long as the connection would hold its tree back, and let it grow, for hours. It waits only for the code
   * that has answered, which goes on to call the connection handler.
   */
  #endSpan(): void {
    const { observer } = this.exchange;
    if (observer !== undefined) process.nextTick(() => observer.end(this.#outcome));
  }
}

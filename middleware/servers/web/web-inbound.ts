import type { Exchange } from '../core/exchange.js';
import { forward } from '../core/forward.js';
import { Inbound } from '../core/inbound.js';
import { echo } from '../node/echo.js';
import { NodeExchange } from '../node/node-exchange.js';
import type { NodeRequest } from '../node/node-incoming.js';
import { Handshake } from './handshake.js';
import { isMadeFrom } from './made-from.js';
import { NodeResponder } from './node-responder.js';
import type { Responder } from './responder.js';
import { WebExchange } from './web-exchange.js';
import { type Holder, WebIncoming } from './web-incoming.js';

/** One mount's part in a request. It has no responder when an outer mount sees to the response. */
type Visit = [exchange: Exchange, responder?: Responder | undefined];

/** The servers' core on a web `Request`. `View` is what the user's callbacks get. */
export class WebInbound<View> extends Inbound<View> {
  /** `env` is what the server passes after the request. */
  open(holder: Holder, view: View, env: unknown): Visit {
    const incoming = new WebIncoming(holder, env);
    const visit = this.#visit(incoming, view);
    this.mark(incoming.request, visit[0]);
    this.mark(holder.raw, visit[0]);
    return visit;
  }

  #visit(incoming: WebIncoming, view: View): Visit {
    const { request, req, res } = incoming;
    const earlier = this.find(request);
    const isRepeated = earlier instanceof WebExchange && earlier.isRepeatedAt(this);
    if (earlier && !isRepeated) return [this.#join(earlier, incoming)];
    const around = req ? undefined : this.#servingAround(incoming);
    if (around) return [this.#join(around, incoming)];
    if (!req || !(res || request.headers.get('upgrade')?.toLowerCase() === 'websocket')) {
      const exchange = new WebExchange(this.admit(view, incoming), this, request);
      return [exchange, exchange];
    }
    const outer = this.find(req);
    if (outer) return [this.#join(outer, incoming), res && new NodeResponder(outer, res, this.engine.report)];
    if (!res) {
      const handshake = new Handshake(this.admit(view, incoming), this, request, req.socket);
      this.mark(req, handshake.connection);
      return [handshake, handshake];
    }
    // Node's `res` knows when a body has been sent, and takes the echo without a change to the `Response`.
    const exchange = new NodeExchange(this.admit(view, incoming), req, res);
    this.mark(req, exchange);
    if (this.echoes && !res.headersSent) echo(exchange.lifecycle, res);
    exchange.follow();
    return [exchange, new NodeResponder(exchange, res, this.engine.report)];
  }

  /**
   * The exchange of the Node request that this one was made from, by a server that hands over nothing but the `Request`.
   * A handler may also make requests of its own in process, and those are new ones.
   */
  #servingAround({ request }: WebIncoming): Exchange | undefined {
    const req = this.engine.current()?.request as NodeRequest | undefined;
    return req && isMadeFrom(request, req, this.engine.schema.headerNames) ? this.find(req) : undefined;
  }

  /** An outer mount with `forward` listens for changes of the fields, but cannot reach the request that we see. */
  #join(outer: Exchange, incoming: WebIncoming): Exchange {
    const { fields } = outer.lifecycle;
    const forwardOuter = fields?.onChange;
    if (fields === undefined || forwardOuter === undefined) return outer;
    // What the outer mount has not trusted is gone by now.
    forward(this.engine, outer.lifecycle, incoming, true);
    const forwardOwn = fields.onChange;
    fields.onChange = () => {
      forwardOuter();
      forwardOwn?.();
    };
    return outer;
  }
}

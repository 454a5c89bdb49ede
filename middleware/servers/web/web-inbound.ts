import type { Exchange } from '../core/exchange.js';
import { Inbound, type InboundOptions } from '../core/inbound.js';
import { echo, expectEchoOf } from '../node/echo.js';
import { NodeExchange } from '../node/node-exchange.js';
import { type NodeBindings, NodeResponder, nodeBindingsIn } from './node-responder.js';
import type { Responder } from './responder.js';
import { WebExchange } from './web-exchange.js';
import { WebIncoming } from './web-incoming.js';

/** One mount's part in a request. */
export interface Visit {
  readonly exchange: Exchange;
  /** What the handler is to get: a copy, if `forward` met immutable headers. */
  readonly request: Request;
  /** Absent when an outer mount sees to the response. */
  readonly responder: Responder | undefined;
}

/** The servers' core on a web `Request`. `View` is what the user's callbacks get. */
export class WebInbound<View> extends Inbound<View> {
  constructor(caller: string, tracer: object, options: InboundOptions<View>) {
    super(caller, tracer, options);
    if (this.echoes) expectEchoOf(this.engine.schema.traceNames);
  }

  /** `env` is what the server passes after the request. */
  open(request: Request, view: View, env: unknown): Visit {
    const earlier = this.find(request);
    if (earlier !== undefined && !(earlier instanceof WebExchange && earlier.isRepeatedAt(this))) {
      return { exchange: earlier, request, responder: undefined };
    }
    const node = nodeBindingsIn(env);
    const incoming = new WebIncoming(request, env, node?.incoming);
    const visit = node ? this.#openOnNode(view, incoming, node) : this.#openAlone(view, incoming);
    this.mark(request, visit.exchange);
    if (visit.request !== request) this.mark(visit.request, visit.exchange);
    return visit;
  }

  #openAlone(view: View, incoming: WebIncoming): Visit {
    const exchange = new WebExchange(this.admit(view, incoming), this, incoming.request);
    return { exchange, request: incoming.request, responder: exchange };
  }

  /** Node's `res` knows when a body has been sent, and takes the echo without a change to the `Response`. */
  #openOnNode(view: View, incoming: WebIncoming, { incoming: req, outgoing: res }: NodeBindings): Visit {
    let exchange = this.find(req);
    if (exchange === undefined) {
      const begun = new NodeExchange(this.admit(view, incoming), req, res);
      this.mark(req, begun);
      if (this.echoes && !res.headersSent) echo(begun.lifecycle, res);
      begun.follow();
      exchange = begun;
    }
    return { exchange, request: incoming.request, responder: new NodeResponder(exchange, res, this.engine.report) };
  }
}

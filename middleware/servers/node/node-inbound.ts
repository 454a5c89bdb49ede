import { Inbound, type InboundOptions } from '../core/inbound.js';
import { echo } from './echo.js';
import { NodeExchange } from './node-exchange.js';
import { NodeIncoming, type NodeRequest, type NodeResponse, type RoutingWatcher } from './node-incoming.js';

/** The servers' core on Node's `req` and `res`. `Request` is the framework's own view of a request. */
export class NodeInbound<Request> extends Inbound<Request> {
  readonly #watch: RoutingWatcher<Request> | undefined;

  constructor(caller: string, tracer: object, options: InboundOptions<Request>, watch?: RoutingWatcher<Request>) {
    super(caller, tracer, options);
    this.#watch = watch;
  }

  /** The request's exchange. The first call for a request begins its lifecycle. */
  open(req: NodeRequest, res: NodeResponse, request: Request): NodeExchange {
    const earlier = this.find(req);
    if (earlier !== undefined) {
      if (this.#watch !== undefined) earlier.observer?.routeBy?.(this.#watch(request));
      return earlier as NodeExchange;
    }
    const exchange = new NodeExchange(this.admit(request, new NodeIncoming(req, request, this.#watch)), req, res);
    this.mark(req, exchange);
    if (this.echoes && !res.headersSent) echo(exchange.lifecycle, res);
    exchange.follow();
    return exchange;
  }
}

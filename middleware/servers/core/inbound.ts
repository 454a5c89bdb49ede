import { type Engine, engineOf } from '../../../lib/lifecycle/engine.js';
import { ask } from '../../../lib/support/guard.js';
import { aBoolean, aFunction, checkOptions, either } from '../../../lib/support/options.js';
import type { Refusal } from '../../../lib/values/trace-definition.js';
import { Exchange, type NodeRequest, type NodeResponse } from '../node/node-exchange.js';

export interface InboundOptions<Request> {
  /** Whether to take values from the request's headers. Default: true. */
  trust?: boolean | ((request: Request) => boolean) | undefined;
  /** Whether the response carries the values. Default: true. */
  echo?: boolean | undefined;
}

/** Starts watching a request's routing, and returns a reader of its route template. Called only with spans on. */
export type RouteWatcher<Request> = (request: Request) => () => string | undefined;

type Marked = Record<symbol, Exchange | undefined>;

/** What every server integration does. `Request` is the framework's own view of a request. */
export class Inbound<Request> {
  readonly #engine: Engine;
  readonly #trust: boolean | ((request: Request) => boolean);
  readonly #echo: boolean;
  readonly #watchRoute: RouteWatcher<Request> | undefined;

  constructor(caller: string, tracer: object, options: InboundOptions<Request>, watchRoute?: RouteWatcher<Request>) {
    this.#engine = engineOf(caller, tracer);
    checkOptions(caller, options, { trust: either(aBoolean, aFunction), echo: aBoolean });
    this.#trust = options.trust ?? true;
    this.#echo = options.echo ?? true;
    this.#watchRoute = watchRoute;
  }

  /** The request's exchange. The first call for a request begins its lifecycle. */
  open(req: NodeRequest, res: NodeResponse, request: Request): Exchange {
    return (req as unknown as Marked)[this.#engine.requestKey] ?? this.#begin(req, res, request);
  }

  #begin(req: NodeRequest, res: NodeResponse, request: Request): Exchange {
    const engine = this.#engine;
    const headers = this.#trusts(request) ? req.headers : undefined;
    const refusals: Refusal[] = [];
    const lifecycle = engine.create(headers, refusals);
    const observer = engine.extension?.serve(lifecycle, headers, {
      method: req.method ?? '',
      // Routers cut the mount path off `url`.
      target: (req as { originalUrl?: string }).originalUrl ?? req.url ?? '',
      httpVersion: req.httpVersion,
      headers: req.headers,
      connection: req.socket ?? undefined,
      route: this.#watchRoute?.(request),
    });
    lifecycle.scope = observer?.scope;

    const exchange = new Exchange(engine, lifecycle, observer, req, res);
    (req as unknown as Marked)[engine.requestKey] = exchange;
    if (this.#echo && !res.headersSent) {
      const { names, values } = lifecycle;
      for (let index = 0; index < names.length; index++) res.setHeader(names[index] as string, values[index] as string);
    }
    engine.announce(lifecycle, refusals);
    exchange.followEvents();
    return exchange;
  }

  #trusts(request: Request): boolean {
    const trust = this.#trust;
    return typeof trust === 'boolean' ? trust : ask(this.#engine.report, 'trust', () => trust(request));
  }
}

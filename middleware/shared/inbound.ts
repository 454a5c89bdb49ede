import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { type Engine, engineOf } from '../../lib/engine.js';
import { ask } from '../../lib/error-sink.js';
import type { ServerObserver } from '../../lib/extension.js';
import type { Lifecycle } from '../../lib/lifecycle.js';
import { aBoolean, aFunction, checkOptions, either } from '../../lib/options.js';
import type { Refusal } from '../../lib/traces.js';
import { followEvents } from './request-events.js';

export interface InboundOptions<Request> {
  /** Whether to take values from the request's headers. Default: true. */
  trust?: boolean | ((request: Request) => boolean) | undefined;
  /** Whether the response carries the values. Default: true. */
  echo?: boolean | undefined;
}

export type NodeRequest = IncomingMessage | Http2ServerRequest;
export type NodeResponse = ServerResponse | Http2ServerResponse;

/** Starts watching a request's routing, and returns a reader of its route template. Called only with spans on. */
export type RouteWatcher<Request> = (request: Request) => () => string | undefined;

type Marked = Record<symbol, Lifecycle | undefined>;

const observers = new WeakMap<Lifecycle, ServerObserver>();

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

  /** Runs `next` in the request's lifecycle, which the first call for that request begins. */
  handle<R>(req: NodeRequest, res: NodeResponse, request: Request, next: () => R): R {
    return this.#engine.enter(this.#lifecycleOf(req) ?? this.#begin(req, res, request), next);
  }

  /** Runs `next` in the request's lifecycle, if it has one. */
  reenter<R>(req: NodeRequest, next: () => R): R {
    const lifecycle = this.#lifecycleOf(req);
    return lifecycle === undefined ? next() : this.#engine.enter(lifecycle, next);
  }

  /** Tells the request's span, if there is one, of an error that the framework caught. */
  caught(req: NodeRequest, error: unknown): void {
    const lifecycle = this.#lifecycleOf(req);
    if (lifecycle !== undefined) observers.get(lifecycle)?.caught(error);
  }

  echoes(header: string): boolean {
    return this.#echo && this.#engine.names.some((name) => name.toLowerCase() === header.toLowerCase());
  }

  #lifecycleOf(req: NodeRequest): Lifecycle | undefined {
    return (req as unknown as Marked)[this.#engine.requestKey];
  }

  #begin(req: NodeRequest, res: NodeResponse, request: Request): Lifecycle {
    const engine = this.#engine;
    const headers = this.#trusts(request) ? req.headers : undefined;
    const refusals: Refusal[] = [];
    const lifecycle = engine.create(headers, refusals);
    (req as unknown as Marked)[engine.requestKey] = lifecycle;

    const observer = engine.extension?.serve(lifecycle, headers, {
      method: req.method ?? '',
      // Routers cut the mount path off `url`.
      target: (req as { originalUrl?: string }).originalUrl ?? req.url ?? '',
      httpVersion: req.httpVersion,
      headers: req.headers,
      connection: req.socket ?? undefined,
      route: this.#watchRoute?.(request),
    });
    if (observer !== undefined) {
      lifecycle.scope = observer.scope;
      observers.set(lifecycle, observer);
    }

    if (this.#echo && !res.headersSent) lifecycle.forEach((name, value) => void res.setHeader(name, value));
    engine.announce(lifecycle, refusals);
    followEvents(engine, lifecycle, observer, req, res);
    return lifecycle;
  }

  #trusts(request: Request): boolean {
    const trust = this.#trust;
    return typeof trust === 'boolean' ? trust : ask(this.#engine.report, 'trust', () => trust(request));
  }
}

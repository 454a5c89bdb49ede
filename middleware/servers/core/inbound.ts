import { type Engine, engineOf } from '../../../lib/lifecycle/engine.js';
import { ask, guard } from '../../../lib/support/guard.js';
import { aBoolean, aFunction, checkOptions, either } from '../../../lib/support/options.js';
import type { Refusal } from '../../../lib/values/header-value.js';
import type { Seed } from '../../../lib/values/seed.js';
import { ContextCheck } from './context-check.js';
import { type Admission, Exchange } from './exchange.js';
import { forward } from './forward.js';
import type { Incoming } from './incoming.js';

export interface InboundOptions<Request> {
  /** Whether to take values from the request's headers. Default: true. */
  trust?: boolean | ((request: Request) => boolean) | undefined;
  /** Whether the response carries the traces. Default: true. */
  echo?: boolean | undefined;
  /** Values from elsewhere than a header. They win over headers, whatever `trust` says, and are checked like them. */
  seed?: ((request: Request) => Seed | null | undefined) | undefined;
  /** Writes our values into the request's own headers, for a reverse proxy to pass on. Default: false. */
  forward?: boolean | undefined;
  /** Tells `onError` of a response that is begun outside its request's lifecycle. Default: false. */
  checkContext?: boolean | undefined;
}

export const INBOUND_RULES = {
  trust: either(aBoolean, aFunction),
  echo: aBoolean,
  seed: aFunction,
  forward: aBoolean,
  checkContext: aBoolean,
};

type Marked = Record<symbol, Exchange | undefined>;

/** What every server does, whatever its transport. `Request` is what the user's callbacks get. */
export class Inbound<Request> {
  readonly engine: Engine;
  /** Whether the transport is to put the lifecycle's traces on the response. */
  readonly echoes: boolean;
  readonly #trust: boolean | ((request: Request) => boolean);
  readonly #seed: InboundOptions<Request>['seed'];
  readonly #forwards: boolean;
  readonly #check: ContextCheck | undefined;

  constructor(caller: string, tracer: object, options: InboundOptions<Request>) {
    this.engine = engineOf(caller, tracer);
    checkOptions(caller, options, INBOUND_RULES);
    this.echoes = options.echo ?? true;
    this.#trust = options.trust ?? true;
    this.#seed = options.seed;
    this.#forwards = options.forward ?? false;
    this.#check = options.checkContext ? new ContextCheck(this.engine) : undefined;
  }

  get seeds(): boolean {
    return this.#seed !== undefined;
  }

  /** The exchange that an earlier mount of this tracer has left on `holder`. */
  find(holder: object): Exchange | undefined {
    return (holder as Marked)[this.engine.requestKey];
  }

  /** Lets `find` and `tracer.of` get from `holder` to the exchange. */
  mark(holder: object, exchange: Exchange): void {
    (holder as Marked)[this.engine.requestKey] = exchange;
  }

  /** Begins a request's lifecycle. The transport runs the handler in it, echoes, and ends it. */
  begin(request: Request, incoming: Incoming): Exchange {
    return new Exchange(this.admit(request, incoming));
  }

  /** `begin`, for a transport that has a subclass of `Exchange`. */
  admit(request: Request, incoming: Incoming): Admission {
    const { engine } = this;
    const trust = this.#trust;
    const seed = this.#seed;
    const isTrusted = typeof trust === 'boolean' ? trust : ask(engine.report, 'trust', () => trust(request));
    const seeded = seed && engine.readSeed(guard(engine.report, () => seed(request)));
    const refusals: Refusal[] = [];
    const lifecycle = engine.create({ seeded, headers: isTrusted ? incoming.headers : undefined }, refusals);
    const observer = engine.extension?.serve(lifecycle.scope, incoming.describe());
    lifecycle.scope = observer?.scope;
    if (this.#forwards) forward(engine, lifecycle, incoming, isTrusted);
    engine.announce(lifecycle, refusals);
    return { engine, lifecycle, observer, check: this.#check };
  }
}

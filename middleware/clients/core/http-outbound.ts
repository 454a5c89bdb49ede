import { bind, currentContext, read, runIn, type Slot } from '../../../lib/lifecycle/context.js';
import { type Engine, engineOf } from '../../../lib/lifecycle/engine.js';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import type { Rule } from '../../../lib/support/options.js';
import { shared } from '../../../lib/support/shared.js';
import { type Attempt, type Origin, Outbound, type OutboundOptions, type Outgoing, parseUrl } from './outbound.js';

/** An attempt on its way down through a client, until it is closed. Sockets keep the context for much longer. */
export class Passage {
  constructor(
    private readonly slot: Slot<Passage>,
    /** The name of the integration that sends it. */
    readonly sender: string,
    public attempt: Attempt | undefined,
    public lifecycle: Lifecycle | undefined,
  ) {}

  run<R>(send: () => R): R {
    return runIn(bind<Passage>(this.slot, this, currentContext()), send);
  }

  close(): void {
    this.attempt = undefined;
    this.lifecycle = undefined;
  }
}

/** The integrations of one tracer share the slot of their passages. */
const slots = shared('passages', () => new WeakMap<object, Slot<Passage>>());
export const NOBODY: Origin = { lifecycle: undefined, scope: undefined };

/**
 * HTTP clients stand on each other: axios on node:http or fetch, fetch on undici. The first integration that a call
 * passes makes the span and the headers. Later ones find that attempt in the async context, and add only their `hosts`.
 */
export class HttpOutbound extends Outbound {
  readonly #caller: string;
  readonly #engine: Engine;
  readonly #slot: Slot<Passage>;

  constructor(caller: string, tracer: object, options: OutboundOptions, moreRules?: Record<string, Rule>) {
    super(caller, tracer, options, moreRules);
    this.#caller = caller;
    this.#engine = engineOf(caller, tracer);
    this.#slot = slots().get(tracer) ?? {};
    slots().set(tracer, this.#slot);
  }

  override origin(): Origin | undefined {
    // A retry has IDs even where no lifecycle runs.
    return super.origin() ?? (this.above() && NOBODY);
  }

  override begin(origin: Origin, outgoing: Outgoing): Attempt {
    const above = this.above()?.attempt;
    if (above === undefined) return super.begin(origin, outgoing);
    const joined: Attempt = {
      observer: undefined,
      url: parseUrl(() => outgoing.url()),
      fields: above.fields,
      prepareHop: (url, headers) => {
        if (this.allows(url)) above.prepareHop(url, headers);
        else above.withdraw(headers);
      },
      withdraw: (headers) => above.withdraw(headers),
    };
    joined.prepareHop(joined.url, outgoing.headers);
    return joined;
  }

  passage(attempt: Attempt): Passage {
    return new Passage(this.#slot, this.#caller, attempt, this.#engine.current());
  }

  /** The open passage of the integration that the call came through, if there is one. */
  above(): Passage | undefined {
    const passage = read(this.#slot);
    return passage?.attempt !== undefined && passage.lifecycle === this.#engine.current() ? passage : undefined;
  }
}

/** What to tell an observer when the caller gave up, whatever its reason looks like. */
export function cancellation(reason?: unknown): Error {
  return Object.assign(new Error('The caller gave up the call.', { cause: reason }), { name: 'AbortError' });
}

/** Where a request line leads. Towards a proxy, its path is a whole URL. */
export function targetOf(origin: string, path: string): string {
  if (/^https?:\/\//i.test(path)) return path;
  return path.startsWith('/') ? `${origin}${path}` : origin;
}

import type { Engine } from '../../../lib/lifecycle/engine.js';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { guard } from '../../../lib/support/guard.js';
import type { Incoming } from './incoming.js';

/** Makes the request's own headers say what a call of ours would say, now and whenever a field is set. */
export function forward(engine: Engine, lifecycle: Lifecycle, incoming: Incoming, isTrusted: boolean): void {
  const { schema, extension, report } = engine;
  const ours = [...schema.headerNames, ...(extension?.headerNames ?? [])].map((name) => name.toLowerCase());

  // An alias is never added, but a backend may read the one that came.
  const aliases = schema.traces.flatMap(({ sources }, index) =>
    sources
      .slice(1)
      .filter((alias) => isTrusted && incoming.headers[alias.toLowerCase()] !== undefined)
      .map((alias): [string, string] => [alias, lifecycle.values[index] as string]),
  );

  const rewrite = (): void =>
    guard(report, () => {
      const wanted = new Map<string, string | undefined>(ours.map((name) => [name, undefined]));
      const carrier = Object.entries(engine.carrier(lifecycle, lifecycle.scope));
      for (const [name, value] of [...aliases, ...carrier]) wanted.set(name.toLowerCase(), value);
      for (const [name, value] of wanted) incoming.rewrite(name, value);
    });

  rewrite();
  guard(report, () => keepEndToEnd(incoming, ours));
  if (lifecycle.fields !== undefined) lifecycle.fields.onChange = rewrite;
}

/** A proxy drops every header that the client has named in `Connection`. */
function keepEndToEnd(incoming: Incoming, ours: readonly string[]): void {
  const { connection } = incoming.headers;
  const named = typeof connection === 'string' ? connection.split(',') : [];
  const others = named.filter((name) => !ours.includes(name.trim().toLowerCase()));
  if (others.length < named.length) incoming.rewrite('connection', others.join(',').trim() || undefined);
}

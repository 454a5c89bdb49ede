import type { IncomingMessage } from 'node:http';
import type { Server } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Engine } from '../../lib/lifecycle/engine.js';
import { around } from '../../lib/support/around.js';
import { check, withMethods } from '../../lib/support/options.js';
import { shared } from '../../lib/support/shared.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import type { InboundOptions } from './core/inbound.js';
import { NodeInbound } from './node/node-inbound.js';
import type { NodeRequest, NodeResponse } from './node/node-incoming.js';
import { Upgrade } from './node/upgrade.js';

export type TraceUpgradesOptions<Request = IncomingMessage> = InboundOptions<Request>;

const CALLER = 'traceUpgrades';
/** An Express or Koa application has the first two. */
const A_SERVER = withMethods("a server of 'node:http', 'node:https' or 'node:http2'", 'emit', 'listen', 'setTimeout');

const undosByServer = shared('upgradeServers', () => new WeakMap<Server, Map<Engine, () => void>>());

/**
 * Runs a server's `upgrade` and `connect` listeners, which no middleware reaches, in a lifecycle that lasts as long as
 * the socket. Returns the function that undoes it.
 *
 * @example
 * traceUpgrades(tracer, app.listen(3000), { trust: false, forward: true });
 */
export function traceUpgrades<N extends string, Request extends NodeRequest = IncomingMessage>(
  tracer: Tracer<N>,
  server: Server,
  options: TraceUpgradesOptions<Request> = {},
): () => void {
  const inbound = new NodeInbound(CALLER, tracer, options as InboundOptions<NodeRequest>);
  check(`${CALLER}: the server`, server, A_SERVER);
  const { engine } = inbound;
  const undos = undosByServer().get(server) ?? new Map<Engine, () => void>();
  const earlier = undos.get(engine);
  if (earlier !== undefined) return earlier;

  const isOn = (): boolean => undos.get(engine) === undo;
  // A listener of ours would not do: it cannot hold a context for the others, and Node upgrades only if there is one.
  const unwrap = around(server as { emit(...args: unknown[]): boolean }, 'emit', (emit) => (...args) => {
    const [event, req, channel] = args as [unknown, NodeRequest?, (Duplex | NodeResponse)?];
    if ((event !== 'upgrade' && event !== 'connect') || !req || !channel || !isOn()) return emit(...args);
    // Over HTTP/2, `connect` comes with a response in place of the socket.
    const exchange =
      'writeHead' in channel ? inbound.open(req, channel, req) : Upgrade.open(inbound, req, channel).exchange;
    return exchange.run(() => emit(...args));
  });
  const undo = (): void => {
    if (isOn()) undos.delete(engine);
    unwrap();
  };
  undosByServer().set(server, undos.set(engine, undo));
  return undo;
}

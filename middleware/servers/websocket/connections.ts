import type { Engine } from '../../../lib/lifecycle/engine.js';
import { either, type Rule, rule, withMethods } from '../../../lib/support/options.js';
import { shared } from '../../../lib/support/shared.js';
import type { Inbound } from '../core/inbound.js';
import { isSocketIo, traceSocketIo } from './socket-io.js';
import { traceWs } from './ws.js';

/** How a server is traced. It is read anew for each connection. */
interface Setup {
  // biome-ignore lint/suspicious/noExplicitAny: what the options' callbacks get depends on the kind of server
  inbound: Inbound<any>;
  /** Made by a framework's integration, and so gives way to the user's own call. */
  isDefault: boolean;
}

export const A_SERVER: Rule = either(
  withMethods("a WebSocketServer of 'ws'", 'handleUpgrade', 'shouldHandle', 'emit'),
  rule('a Server of socket.io 4.6 or later', isSocketIo),
);

const setups = shared('webSocketServers', () => new WeakMap<object, Map<Engine, Setup>>());

/** Traces a server once for each tracer. */
export function traceConnections(server: object, setup: Setup): void {
  const known = setups().get(server) ?? new Map<Engine, Setup>();
  const first = known.get(setup.inbound.engine);
  if (first !== undefined) {
    if (first.isDefault && !setup.isDefault) Object.assign(first, setup);
    return;
  }
  setups().set(server, known.set(setup.inbound.engine, setup));
  if (isSocketIo(server)) traceSocketIo(() => setup.inbound, server);
  else traceWs(() => setup.inbound, server);
}

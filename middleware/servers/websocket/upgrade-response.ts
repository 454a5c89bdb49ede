import type { Duplex } from 'node:stream';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { around } from '../../../lib/support/around.js';
import type { Exchange } from '../core/exchange.js';

/* An upgrade request has no `res`: its response is text that ws writes to the socket. */

const RESPONSE_HEAD = /^HTTP\/1\.1 (\d{3}) .*?(?=\r\n\r\n)/s;

/** The header lines for the traces that `lines` does not have yet. */
export function echoLines(lifecycle: Lifecycle, lines: readonly string[]): string[] {
  const present = lines.map((line) => String(line).split(':', 1)[0]?.toLowerCase());
  const ours: string[] = [];
  lifecycle.forEach((name, value) => {
    if (!present.includes(name.toLowerCase())) ours.push(`${name}: ${value}`);
  });
  return ours;
}

/** Echoes on a refusal, and ends the exchange when the socket closes. Returns what to call once it is upgraded. */
export function watchRefusal(socket: Duplex, exchange: Exchange, echoes: boolean): () => void {
  let isUpgraded = false;
  let status: number | undefined;
  const end = (): void => exchange.end({ status, complete: status !== undefined });
  if (socket.destroyed) process.nextTick(end);
  socket.once('close', end);

  // ws has no event for a refusal, which it sends whole in one `end`.
  around(socket as { end(...args: unknown[]): unknown }, 'end', (send) => (...args) => {
    const [text] = args;
    const [head, code] = (!isUpgraded && typeof text === 'string' && RESPONSE_HEAD.exec(text)) || [];
    if (head === undefined) return send(...args);
    status = Number(code);
    exchange.checkContext();
    const ours = echoes ? echoLines(exchange.lifecycle, head.split('\r\n')) : [];
    return send([head, ...ours].join('\r\n') + String(text).slice(head.length), ...args.slice(1));
  });

  return () => {
    isUpgraded = true;
    socket.off('close', end);
  };
}

import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

const IPV4_AS_IPV6 = /^::ffff:/;

/**
 * Next calls its own server over HTTP, for an action's redirect and for some rewrites, and `trust` must not take it for
 * a stranger. Returns the test of whether a server's socket is the far end of one that was opened here while `isServing`.
 */
export function watchOwnConnections(isServing: () => boolean): (accepted: Socket) => boolean {
  /** One entry for each open connection. */
  const open = new Set<string>();
  subscribe('net.client.socket', (message) => {
    if (!isServing()) return;
    const { socket } = message as { socket: Socket };
    socket.once('connect', () => {
      // Unix sockets have no addresses to be told apart by.
      if (socket.localPort === undefined) return;
      const name = `${nearEndOf(socket)} to ${farEndOf(socket)}`;
      open.add(name);
      socket.once('close', () => open.delete(name));
    });
  });
  return (accepted) => open.has(`${farEndOf(accepted)} to ${nearEndOf(accepted)}`);
}

const nearEndOf = (socket: Socket): string => endpoint(socket.localAddress, socket.localPort);
const farEndOf = (socket: Socket): string => endpoint(socket.remoteAddress, socket.remotePort);

function endpoint(address: string | undefined, port: number | undefined): string {
  return `${address?.replace(IPV4_AS_IPV6, '')} ${port}`;
}

import type { Server } from 'node:http';
import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';

export const GIVEN_ID = '4bf92f3577b34da6a3ce929d0e0e4736';
export const GIVEN_HEADERS = { 'X-Trace-ID': GIVEN_ID, traceparent: `00-${GIVEN_ID}-00f067aa0ba902b7-01` };

const request = (headers: Record<string, string>): Buffer => {
  const lines = Object.entries({ Host: 'localhost:3000', 'User-Agent': 'bench', ...headers }).map((pair) =>
    pair.join(': '),
  );
  return Buffer.from(`GET / HTTP/1.1\r\n${lines.join('\r\n')}\r\n\r\n`);
};
const [WITH_ID, WITHOUT_ID] = [request(GIVEN_HEADERS), request({})];

/** A kept-alive connection with no socket under it. Node's own parser and server run as usual. */
class Connection extends Duplex {
  readonly remoteAddress = '127.0.0.1';
  readonly remotePort = 50_000;
  readonly localAddress = '127.0.0.1';
  readonly localPort = 3000;
  received = '';

  constructor() {
    super({ decodeStrings: false });
  }

  override _read(): void {}

  override _write(chunk: string | Buffer, _encoding: string, done: () => void): void {
    this.received += chunk;
    done();
  }
}

export class MemoryClient {
  readonly #connections: Connection[];

  constructor(server: Server, concurrency: number) {
    this.#connections = Array.from({ length: concurrency }, () => new Connection());
    for (const connection of this.#connections) server.emit('connection', connection);
  }

  /** Sends `count` requests, every other one with an ID. Returns the last response of each connection. */
  async send(count: number): Promise<string[]> {
    const connections = this.#connections;
    for (let sent = 0; sent < count; ) {
      for (const connection of connections) {
        connection.received = '';
        connection.push(sent++ % 2 === 0 ? WITH_ID : WITHOUT_ID);
      }
      do await nextTurn();
      while (connections.some(({ received }) => received === ''));
    }
    return connections.map(({ received }) => received);
  }
}

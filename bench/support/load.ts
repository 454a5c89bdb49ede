import { once } from 'node:events';
import { Agent, get, type IncomingMessage } from 'node:http';
import { GIVEN_HEADERS } from '../requests/memory-client.js';

const CONNECTIONS = 10;

/** Sends requests to one URL. Its connections stay open between turns, which those of a load generator do not. */
export class Load {
  readonly #agent = new Agent({ keepAlive: true });

  constructor(readonly url: string) {}

  /** Every other request brings an ID. */
  async send(count: number): Promise<void> {
    let sent = 0;
    const sendInTurn = async (): Promise<void> => {
      while (sent < count) await this.#sendOne(sent++ % 2 === 0 ? GIVEN_HEADERS : {});
    };
    await Promise.all(Array.from({ length: CONNECTIONS }, sendInTurn));
  }

  async #sendOne(headers: Record<string, string>): Promise<void> {
    const [response] = (await once(get(this.url, { agent: this.#agent, headers }), 'response')) as [IncomingMessage];
    if (response.statusCode !== 200) throw new Error(`A request was answered with ${response.statusCode}.`);
    await once(response.resume(), 'end');
  }
}

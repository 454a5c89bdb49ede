import type { Exchange } from '../core/exchange.js';
import type { WebExchange } from '../web/web-exchange.js';

/* Hooks on the methods of Hono's context with which the user's code begins a response. */

type Method = (...args: unknown[]) => unknown;

export function checkResponses(c: object, exchange: Exchange): void {
  for (const name of ['body', 'html', 'json', 'newResponse', 'redirect', 'text']) {
    wrap(c, name, (respond) => (...args) => {
      exchange.checkContext();
      return respond(...args);
    });
  }
}

/** Finding out from a `Response` that its body is a text costs a request 10% on Bun, and 60% from Node 24 on. */
export function noteTexts(c: object, exchange: WebExchange): void {
  for (const name of ['json', 'text']) {
    wrap(c, name, (respond) => (...args) => {
      const response = respond(...args);
      if (name === 'json' || typeof args[0] === 'string') exchange.knownText = response;
      return response;
    });
  }
}

/** Hono 4 has each as an arrow function on the context, and Hono 5 as a getter for one. */
function wrap(c: object, name: string, around: (respond: Method) => Method): void {
  const value = around(Reflect.get(c, name));
  if (!Reflect.set(c, name, value)) Object.defineProperty(c, name, { value, configurable: true, writable: true });
}

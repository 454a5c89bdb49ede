import { Server } from 'node:net';
import { listen } from './network.js';

/**
 * Describes a server to the contract suites. `create(app)` builds this application, and gives a Node server that is
 * not listening yet, or a target of its own (`port`, `url`, and `open` if it speaks no plain HTTP):
 *
 *   [before(req, res)] → tracing → [between(next) → tracing again] → handle(req, res, request)
 *
 * - Without `tracer` there is no tracing, for the differential tests.
 * - `request` is what `trust` gets. `req`, `res` and `before` are there with Node's streams only.
 * - `handle` returns a string or stream for the framework to send, or nothing if it answers through `res`.
 * - `answerIn(respond)` takes the place of `handle`: calling `respond` begins the response, in the caller's context.
 * - `/missing` matches no route. `onError` is called from the framework's error handler.
 */
export function serverIntegration(name, create, traits = {}) {
  return {
    name,
    isHttp: true,
    isHttp2: false,
    hasNodeStreams: false,
    /** Whether `checkContext` has a moment at which to look. */
    seesResponseBegin: true,
    /** Whether the framework shows a handler's error to the integration. */
    seesErrors: false,
    /** Whether a handler is told the HTTP version and the local port. */
    seesSocket: true,
    headersOf: (request) => request.headers,
    canSend: () => true,
    ...traits,
    async start(app) {
      const made = await create({ handle: () => 'ok', onError: () => {}, ...app });
      return made instanceof Server ? listen(made) : made;
    },
  };
}

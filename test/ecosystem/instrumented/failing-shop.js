// A service that fails in each of the ways that Sentry hears of. An error's message is its way and its ID.
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import express from 'express';
import { expressTracing } from 'throughline/express';

const { Sentry, tracer, addIds, errors } = await import(pathToFileURL('setup.js'));
Sentry.addEventProcessor(addIds);

/** Resolves when all 30 of a kind have begun. */
const gates = new Map();
function allBegun(way) {
  const waiting = gates.get(way) ?? [];
  gates.set(way, waiting);
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 30) for (const release of waiting) release();
  });
}

const WAYS = {
  captured: (error) => Sentry.captureException(error),
  message: (error) => Sentry.captureMessage(error.message),
  handled: (error, next) => next(error),
  rejected: (error) => void Promise.reject(error),
};

const app = express();
if (process.env.ISOLATE) app.use((_req, _res, next) => Sentry.withIsolationScope(() => next()));
app.use(expressTracing(tracer));
app.get('/:way/:id', async ({ params: { way, id } }, res, next) => {
  Sentry.setUser({ id });
  await allBegun(way);
  WAYS[way](new Error(`${way} ${id}`), next);
  if (way !== 'handled') res.end();
});
if (Sentry.setupExpressErrorHandler) Sentry.setupExpressErrorHandler(app);
app.use((_error, _req, res, _next) => res.status(500).end());

async function job(id) {
  Sentry.setTag('setAtStart', id);
  await allBegun('job');
  Sentry.captureException(new Error(`job ${id}`));
}

process.once('message', async (ids) => {
  await Promise.all(ids.map((id) => tracer.run(() => job(id), { 'X-Trace-ID': id })));
  Sentry.captureException(new Error('outside none'));
  await Sentry.flush();
  process.send(errors);
});

const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');
process.send(server.address().port);

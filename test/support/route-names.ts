import { listen, send, until } from './network.js';
import { withSpans } from './spans.js';
import { thrower } from './tracing.js';

/** The server span of each request to the application that `build(tracer)` makes. A request may be a path alone. */
export async function spansFor(requests, build) {
  const { tracer, reported } = withSpans();
  const target = await listen(await build(tracer));
  for (const [index, request] of requests.entries()) {
    await send(target, typeof request === 'string' ? { path: request } : request);
    await until(() => reported.length > index);
  }
  return reported;
}

export const namesFor = async (requests, build) => (await spansFor(requests, build)).map(({ name }) => name);

const ok = (_req, res) => res.send('ok');
const pass = (_req, _res, next) => next();

/** Applications with mounts, each with the name that its paths must get in every version of Express. */
export function expressMountCases(express) {
  const routes = () => express.Router().get('/x', ok).get('/fail', thrower());
  const toNumber = (req, _res, next, value) => next(void Object.assign(req.params, { id: Number(value) }));
  const answerError = (_error, _req, res, _next) => res.status(500).end();
  const hidden = (router) => (req, res, next) => router(req, res, next);
  return {
    'any case': [(app) => app.use('/api', routes()), ['/api/x', '/API/x', '/aPi/X/'], 'GET /api/x'],
    'a RegExp': [(app) => app.use(/^\/v\d+/, routes()), ['/v1/x', '/v22/x'], 'GET /*/x'],
    'part of a segment': [
      (app) => app.use('/user-:id', routes()),
      ['/user-1/x', '/USER-user/x', '/user-%41%2F%25/x'],
      'GET /user-:id/x',
    ],
    'two in a segment': [(app) => app.use('/:a.:b', routes()), ['/1.1/x', '/a.b/x'], 'GET /:a.:b/x'],
    'a converted parameter': [
      (app) => app.param('id', toNumber).use('/n/:id', routes()),
      ['/n/07/x', '/n/8/x'],
      'GET /n/:id/x',
    ],
    'a value like the literal': [
      (app) => app.use('/:tenant/admin', routes()),
      ['/admin/admin/x', '/a/admin/x'],
      'GET /:tenant/admin/x',
    ],
    'a guard with a parameter': [(app) => app.use('/:any', pass).use('/api', routes()), ['/api/x'], 'GET /api/x'],
    'a router behind another': [
      (app) => app.use('/api', express.Router()).use('/:name', routes()),
      ['/api/x', '/b/x'],
      'GET /:name/x',
    ],
    'nested applications': [
      (app) => app.use(express().use('/a/:one', express().use(express.Router().use('/b/:two', routes())))),
      ['/a/1/b/1/x', '/A/b/B/a/x'],
      'GET /a/:one/b/:two/x',
    ],
    'a wrapped router': [(app) => app.use('/t/:id', hidden(routes())), ['/t/1/x', '/t/2/x'], 'GET /t/:id/x'],
    'a mount out of reach': [
      (app) => app.use(hidden(express.Router().use('/t/:id', routes()))),
      ['/t/1/x', '/t/2/x'],
      'GET /*/x',
    ],
    'a handler': [(app) => app.use('/graphql', ok), ['/graphql', '/GraphQL/a/b'], 'GET /graphql'],
    'a handler behind a catch-all guard': [
      (app) => app.all(/.*/, pass).use('/:any', pass).use('/graphql', ok),
      ['/graphql'],
      'GET /graphql',
    ],
    'a handler behind a RegExp guard and a route that passes': [
      (app) =>
        app
          .use(/^\/late/, pass)
          .use(/.*/, pass)
          .get('/late/:id', pass)
          .use('/late', ok),
      ['/late/7', '/late'],
      'GET /late',
    ],
    'a handler in a router, behind a RegExp guard': [
      (app) => app.use(/^\/(t)\/\d+\/late/, pass).use('/t/:id', express.Router().use(/.*/, pass).use('/late', ok)),
      ['/t/1/late/7'],
      'GET /t/:id/late',
    ],
    'a handler that fails, before a RegExp catch-all': [
      (app) => app.use('/graphql', thrower()).use(/.*/, ok),
      ['/graphql', '/graphql/a'],
      'GET /graphql',
    ],
    'a wrapped router before a RegExp catch-all': [
      (app) => app.use('/t/:id', hidden(routes())).use(/.*/, ok),
      ['/t/1/x'],
      'GET /t/:id/x',
    ],
    'a RegExp handler behind a guard': [(app) => app.use('/v1', pass).use(/.*/, ok), ['/v1/a', '/b'], 'GET /*'],
    'a handler that fails': [(app) => app.all(/.*/, pass).use('/graphql', thrower()), ['/graphql'], 'GET /graphql'],
    'an error handler with a path': [
      (app) => app.use('/api', routes()).use('/api', answerError),
      ['/api/fail'],
      'GET /api/fail',
    ],
    'an error handler with a path, after a route without a mount': [
      (app) => app.use('/api', pass).get('/api/fail', thrower()).use('/api', answerError),
      ['/api/fail'],
      'GET /api/fail',
    ],
    'an error in a sub-application': [
      (app) => app.use('/a/:one', express().set('env', 'test').use('/b', routes())),
      ['/a/1/b/fail'],
      'GET /a/:one/b/fail',
    ],
    'a guard that answers': [
      (app) => app.use('/t/:id', (_req, res) => res.sendStatus(401), routes()),
      ['/t/1/x'],
      'GET /t/:id',
    ],
    'a guard before a 404': [(app) => app.use('/api', pass), ['/api/none', '/other'], 'GET'],
  };
}

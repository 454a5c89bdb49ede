import http from 'node:http';
import { Readable } from 'node:stream';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { serverContract } from '../../../../contracts/servers/index.js';
import { serverIntegration } from '../../../../support/server-integration.js';
import { common, controllerOf, core, create, moduleOf, PLATFORMS, serverOf, tracing } from './nest.js';

const { All, Req, Res, NotFoundException } = common;

async function contractApp(platform, { tracer, options, before, between, handle, answerIn, onError }) {
  async function handler(request, reply) {
    if (answerIn) return void answerIn(() => reply.send('ok'));
    if (request.url === '/missing') throw new NotFoundException();
    const body = await handle(request.raw ?? request, reply.raw ?? reply, request);
    if (body === undefined) reply.hijack?.();
    else if (body instanceof Readable && platform === 'Express') body.pipe(reply);
    else reply.send(body);
  }
  class Noting extends core.BaseExceptionFilter {
    catch(error, host) {
      if (!(error instanceof NotFoundException)) onError(error);
      super.catch(error, host);
    }
  }
  const controllers = [controllerOf([All(['/', '*']), handler, [Req(), Res()]])];
  const adapter = PLATFORMS[platform]();
  const app = await create(moduleOf({ imports: tracing(tracer, options), controllers }), adapter, {
    bodyParser: false,
  });
  app.useGlobalFilters(new Noting(adapter));
  if (platform === 'Fastify') adapter.getInstance().addContentTypeParser('*', (_request, _body, done) => done(null));
  // Nest's Express would fail to set this on a response that `before` has begun.
  else app.disable('x-powered-by');
  if (between) {
    app.use((_req, _res, next) => void between(next));
    if (platform === 'Express') app.use(expressTracing(tracer, options));
    else await app.register(fastifyTracing(tracer, options));
  }
  const server = await serverOf(app);
  if (!before) return server;
  return http.createServer((req, res) =>
    Promise.resolve(before(req, res)).then(() => server.emit('request', req, res)),
  );
}

for (const platform of Object.keys(PLATFORMS)) {
  const traits = { hasNodeStreams: true, seesErrors: true };
  serverContract(serverIntegration(`Nest on ${platform}`, (app) => contractApp(platform, app), traits));
}

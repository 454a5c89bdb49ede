// These tests run from nest-11 and from nest-12, and take Nest from the one that is the working directory.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ThroughlineModule } from 'throughline/nest';
import { afterTest, deadUrl, listen } from '../../../../support/network.js';

export const load = createRequire(join(process.cwd(), 'package.json'));
export const common = load('@nestjs/common');
export const core = load('@nestjs/core');
const { ExpressAdapter } = load('@nestjs/platform-express');
const { FastifyAdapter } = load('@nestjs/platform-fastify');
// Loaded now, or Nest would load it within the first test's time.
const { ClientProxyFactory, Transport } = load('@nestjs/microservices');

export const PLATFORMS = {
  Express: () => new ExpressAdapter(),
  Fastify: (settings) => new FastifyAdapter(settings),
};

export function moduleOf(metadata, Class = class Root {}) {
  common.Module(metadata)(Class);
  return Class;
}

/** Each route is `[decorators, handler, parameterDecorators]`. */
export function controllerOf(...routes) {
  class Routes {}
  for (const [index, [decorators, handler, parameters = []]] of routes.entries()) {
    const name = `route${index}`;
    Routes.prototype[name] = (...args) => handler(...args);
    for (const [position, decorate] of parameters.entries()) decorate(Routes.prototype, name, position);
    const descriptor = Object.getOwnPropertyDescriptor(Routes.prototype, name);
    for (const decorate of [decorators].flat()) decorate(Routes.prototype, name, descriptor);
  }
  common.Controller()(Routes);
  return Routes;
}

export const tracing = (tracer, options) => (tracer ? [ThroughlineModule.forRoot({ tracer, ...options })] : []);

export const QUIET = { logger: false, abortOnError: false };

export function closing(app) {
  afterTest(() => app.close());
  return app;
}

export const create = (root, adapter, options) => core.NestFactory.create(root, adapter, { ...QUIET, ...options });

/** The application's server, which does not listen yet. */
export async function serverOf(app) {
  await closing(app).init();
  await app.getHttpAdapter().getInstance().ready?.();
  return app.getHttpServer();
}

export const serve = async (app) => listen(await serverOf(app));

/** Starts a microservice on a loopback TCP port, and gives a client of it. */
export async function microservice(root) {
  const port = Number(new URL(await deadUrl()).port);
  const transport = { transport: Transport.TCP, options: { host: '127.0.0.1', port } };
  await closing(await core.NestFactory.createMicroservice(root, { ...transport, ...QUIET })).listen();
  return closing(ClientProxyFactory.create(transport));
}

import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { server as createHapi, type Plugin, type Server } from '@hapi/hapi';
import { HEADER, type Kind, type Serve } from './framework.js';

const TRACINGS: Record<Kind, (server: Server) => Promise<() => unknown>> = {
  'no tracing': async () => () => 'none',

  async peer(server) {
    const { default: peer } = await import('cls-rtracer');
    // With the generator that we use, which is faster than its own.
    const options = { useHeader: true, echoHeader: true, headerName: HEADER, requestIdFactory: () => randomUUID() };
    await server.register({ plugin: peer.hapiPlugin as Plugin<object>, options });
    return peer.id;
  },

  async IDs(server) {
    const tracer = (await import('throughline')).Tracer.create(HEADER);
    await server.register((await import('throughline/hapi')).hapiTracing(tracer));
    return tracer.get(HEADER).peek;
  },
};

export const serve: Serve = async (kind, job) => {
  const listener = createServer();
  const server = createHapi({ listener, autoListen: false });
  const id = await TRACINGS[kind](server);
  server.route({ method: 'GET', path: '/', handler: () => job(id) });
  await server.start();
  return listener;
};

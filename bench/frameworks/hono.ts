import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { HEADER, type Kind, type Serve } from './framework.js';

const TRACINGS: Record<Kind, (app: Hono) => Promise<() => unknown>> = {
  'no tracing': async () => () => 'none',

  async peer(app) {
    const { contextStorage, getContext } = await import('hono/context-storage');
    const { requestId } = await import('hono/request-id');
    app.use(contextStorage(), requestId({ headerName: HEADER }));
    return () => getContext().get('requestId');
  },

  async IDs(app) {
    const tracer = (await import('throughline')).Tracer.create(HEADER);
    app.use((await import('throughline/hono')).honoTracing(tracer));
    return tracer.get(HEADER).peek;
  },
};

export const serve: Serve = async (kind, job) => {
  const app = new Hono();
  const id = await TRACINGS[kind](app);
  app.get('/', async (c) => c.text(await job(id)));
  return createServer(getRequestListener(app.fetch));
};

import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Controller, type DynamicModule, Get } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { HEADER, type Kind, type Serve } from './framework.js';

const TRACINGS: Record<Kind, () => Promise<{ imports: DynamicModule[]; id(): unknown }>> = {
  'no tracing': async () => ({ imports: [], id: () => 'none' }),

  async peer() {
    const { ClsModule, ClsServiceManager } = await import('nestjs-cls');
    const cls = ClsServiceManager.getClsService();
    const middleware = {
      mount: true,
      generateId: true,
      idGenerator: (req: IncomingMessage) => (req.headers['x-trace-id'] as string | undefined) ?? randomUUID(),
      setup: (_cls: unknown, _req: unknown, res: ServerResponse) => void res.setHeader(HEADER, cls.getId()),
    };
    return { imports: [ClsModule.forRoot({ global: true, middleware })], id: () => cls.getId() };
  },

  async IDs() {
    const tracer = (await import('throughline')).Tracer.create(HEADER);
    const { ThroughlineModule } = await import('throughline/nest');
    return { imports: [ThroughlineModule.forRoot({ tracer })], id: tracer.get(HEADER).peek };
  },
};

export const serve: Serve = async (kind, job, platform) => {
  const { imports, id } = await TRACINGS[kind]();
  class Routes {
    get(): Promise<string> {
      return job(id);
    }
  }
  Get()(Routes.prototype, 'get', { value: Routes.prototype.get });
  Controller()(Routes);

  const adapter =
    platform === 'Fastify'
      ? new (await import('@nestjs/platform-fastify')).FastifyAdapter()
      : new (await import('@nestjs/platform-express')).ExpressAdapter();
  const root: DynamicModule = { module: class Root {}, imports, controllers: [Routes] };
  const app = await (await NestFactory.create(root, adapter, { logger: false })).init();
  await app.getHttpAdapter().getInstance().ready?.();
  return app.getHttpServer();
};

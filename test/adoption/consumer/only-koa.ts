import Koa from 'koa';
import { Tracer } from 'throughline';
import { koaTracing } from 'throughline/koa';

new Koa().use(koaTracing(Tracer.create('X-Trace-ID'), { trust: (ctx) => ctx.secure }));

import axios from 'axios';
import express from 'express';
import Koa from 'koa';
import { flowId, loggingListener, Tracer, traced } from 'throughline';
import { traceAxios } from 'throughline/axios';
import { expressTracing } from 'throughline/express';
import { koaTracing } from 'throughline/koa';
import { typeOf } from './expect-type.js';

const tracer = Tracer.builder().trace('A').trace('B', flowId).listener(loggingListener(console)).stacked(true).build();

typeOf(tracer.snapshot()).is<Readonly<Record<'A' | 'B', string>>>(true);
typeOf(tracer.trySnapshot()).is<Readonly<Record<'A' | 'B', string>> | undefined>(true);
typeOf(Tracer.create('X').get('X').name).is<'X'>(true);
tracer.forEach((name) => void typeOf(name).is<'A' | 'B'>(true));
// @ts-expect-error: no such trace
tracer.get('typo');
// @ts-expect-error: no such trace
tracer.snapshot().C;
// @ts-expect-error: a snapshot is read-only
tracer.snapshot().A = '';

export const anyTracer: Tracer = tracer;

typeOf(tracer.run(() => 1 as number)).is<number>(true);
typeOf(tracer.run(async () => 'a' as string, tracer.snapshot())).is<Promise<string>>(true);
export const generic = <T>(task: () => T): T => tracer.run(task, new Headers());
tracer.run(
  () => {},
  (name) => tracer.snapshot()[name],
);

declare function overloaded(value: string): string;
declare function overloaded(value: number): number;
declare function withThis(this: Date, count: number, label?: string): Promise<boolean>;
declare function identity<T>(value: T): T;
declare function counting(): AsyncGenerator<number>;
declare function query(id: number): PromiseLike<string> & { where(): void };
typeOf(tracer.manage(overloaded)).is<typeof overloaded>(true);
typeOf(tracer.preserve(withThis)).is<typeof withThis>(true);
const sameIdentity = tracer.tryPreserve(identity);
typeOf(sameIdentity('a' as string)).is<string>(true);
typeOf(sameIdentity(1 as number)).is<number>(true);
typeOf(tracer.delegate(counting, {})).is<typeof counting>(true);
typeOf(tracer.manage(query)(1)).is<Promise<string>>(true);
typeOf(tracer.run(() => query(1))).is<Promise<string>>(true);
// @ts-expect-error: the task takes a number
tracer.manage(query)('1');
export const genericWrapper = <Args extends unknown[], R>(task: (...args: Args) => R): ((...args: Args) => R) =>
  tracer.manage(task);
[1].map(tracer.preserve((value) => typeOf(value).is<number>(true)));

using _ = tracer.start();

express().use(expressTracing(tracer, { trust: (req) => req.ip === '::1' }), (req) => tracer.run(() => {}, req.headers));
new Koa<{ user: string }>().use(koaTracing(tracer, { trust: (ctx) => ctx.ip === '::1' }));
traceAxios(tracer, axios);
traceAxios(tracer, axios.create(), { hosts: ['a', /b/, (url) => url.port === '1'] })();
export const parsed: number = tracer.manage(JSON.parse)('1') + tracer.run(() => JSON.parse('1'));

export class Jobs {
  @traced(tracer)
  async nightly(day: Date): Promise<number> {
    return day.getDay();
  }

  // @ts-expect-error: not a method
  @traced(tracer) count = 0;
}

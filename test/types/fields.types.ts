import express from 'express';
import { type FieldValue, type Snapshot, Tracer, traced } from 'throughline';
import { expressTracing } from 'throughline/express';
import { tracedFetch } from 'throughline/fetch';
import { typeOf } from './expect-type.js';

const tracer = Tracer.builder()
  .trace('X-Trace-ID')
  .field('userId')
  .field('tenant', { header: 'X-Tenant-ID' })
  .listener({ onReject: (name) => typeOf(name).is<'X-Trace-ID' | 'userId' | 'tenant' | 'baggage'>(true) })
  .build();

typeOf(tracer).is<Tracer<'X-Trace-ID', 'userId' | 'tenant'>>(true);
typeOf(tracer.snapshot()['X-Trace-ID']).is<string>(true);
typeOf(tracer.snapshot().userId).is<FieldValue | undefined>(true);
typeOf(tracer.get('tenant').peek()).is<FieldValue | undefined>(true);
typeOf(tracer.get('X-Trace-ID').value).is<string>(true);
tracer.forEach((name) => void typeOf(name).is<'X-Trace-ID'>(true));
export const unset: Snapshot<'X-Trace-ID', 'userId'> = { 'X-Trace-ID': 'a' };
tracer.run(() => {}, tracer.snapshot());

tracer.set('userId', 7);
tracer.set('userId', undefined);
// @ts-expect-error: a trace cannot be set
tracer.set('X-Trace-ID', 'a');
// @ts-expect-error: no such field
tracer.trySet('typo', 'a');
// @ts-expect-error: no field value
tracer.set('userId', {});
// @ts-expect-error: a snapshot is read-only
tracer.snapshot().userId = 'a';
// @ts-expect-error: this tracer has no fields
Tracer.create('A').set('A', 'a');

// Signatures that were written without fields take a tracer that has some.
export const named: Tracer<'X-Trace-ID'> = tracer;
export const anyTracer: Tracer = tracer;
export const someFields: Tracer<string, 'userId'> = tracer;
export const read = <N extends string>(from: Tracer<N>, name: N): string =>
  from.snapshot()[name] + from.get(name).value;
read(tracer, 'X-Trace-ID');
traced(tracer);
tracedFetch(tracer);
express().use(expressTracing(tracer, { seed: (req) => req.query, forward: true, checkContext: true }));
export const entry: Record<string, unknown> = { action: 'refund', ...tracer.snapshot() };
export const stored: ReturnType<typeof tracer.snapshot> = { 'X-Trace-ID': 'a', userId: 1 };
export const plain: Record<string, string> = anyTracer.snapshot();
export const kept: ReturnType<typeof named.snapshot> = { 'X-Trace-ID': 'a' };

import { AsyncLocalStorage } from 'node:async_hooks';

/** Names one value in the async context. Compared by identity. */
export interface Slot<T> {
  /** Never set: it only carries the type. */
  readonly holds?: T;
}

/** An immutable list with at most one entry per slot, so it cannot grow with time. */
export interface Context {
  readonly slot: Slot<unknown>;
  readonly value: unknown;
  readonly next: Context | undefined;
}

interface Revocable {
  readonly revoked: boolean;
}

/** A value that `enterWith` left in place, and what shows again once its holder is revoked. */
class Lease {
  constructor(
    readonly value: unknown,
    readonly holder: Revocable,
    readonly covered: unknown,
  ) {}
}

// One storage for all tracers: before Node 24, each storage ever used slows every promise in the process.
const storage = new AsyncLocalStorage<Context | undefined>();

export function currentContext(): Context | undefined {
  return storage.getStore();
}

export function read<T>(slot: Slot<T>, context: Context | undefined = storage.getStore()): T | undefined {
  const value = liveEntry(slot, context);
  return (value instanceof Lease ? value.value : value) as T | undefined;
}

export function bind<T>(slot: Slot<T>, value: T | undefined, context: Context | undefined): Context {
  return { slot, value, next: without(slot, context) };
}

/** Like `bind`, until `holder` is revoked; from then on the slot reads as it did before. */
export function lease<T>(slot: Slot<T>, value: T, holder: Revocable, context: Context | undefined): Context {
  return bind<unknown>(slot, new Lease(value, holder, liveEntry(slot, context)), context);
}

export function runIn<R>(context: Context, task: () => R): R {
  return storage.run(context, task);
}

/** For our own timers and I/O, which must not take on the values of the request that happened to start them. */
export function runOutside<R>(task: () => R): R {
  return storage.run(undefined, task);
}

export function enterWith(context: Context): void {
  storage.enterWith(context);
}

function liveEntry(slot: Slot<unknown>, context: Context | undefined): unknown {
  let entry = context;
  while (entry !== undefined && entry.slot !== slot) entry = entry.next;
  let value = entry?.value;
  while (value instanceof Lease && value.holder.revoked) value = value.covered;
  return value;
}

function without(slot: Slot<unknown>, context: Context | undefined): Context | undefined {
  if (context === undefined) return undefined;
  if (context.slot === slot) return context.next;
  return { slot: context.slot, value: context.value, next: without(slot, context.next) };
}

import { AsyncLocalStorage } from 'node:async_hooks';
import { shared, sharedSymbol } from '../support/shared.js';

/** Names one value in the async context. Compared by identity. */
export interface Slot<T> {
  /** Never set: it only carries the type. */
  readonly holds?: T;
}

interface Entry {
  readonly value: unknown;
  /** For a value that `enterWith` left in place: its holder, and what shows again once that is revoked. */
  readonly lease: { readonly holder: Revocable; readonly covered: Entry | undefined } | undefined;
}

/** An immutable list with at most one entry per slot, so it cannot grow with time. */
export interface Context extends Entry {
  readonly slot: Slot<unknown>;
  readonly next: Context | undefined;
}

interface Revocable {
  readonly revoked: boolean;
}

// One storage for all tracers: before Node 24, each storage ever used slows every promise in the process.
const storage = shared('storage', () => new AsyncLocalStorage<Context | undefined>());

/** A slot that is the same in every copy of the package. */
export function sharedSlot<T>(name: string): Slot<T> {
  return sharedSymbol(name) as unknown as Slot<T>;
}

export function currentContext(): Context | undefined {
  return storage().getStore();
}

export function read<T>(slot: Slot<T>, context: Context | undefined = currentContext()): T | undefined {
  return liveEntry(slot, context)?.value as T | undefined;
}

export function bind<T>(slot: Slot<T>, value: T | undefined, context: Context | undefined): Context {
  return { slot, value, lease: undefined, next: without(slot, context) };
}

/** Like `bind`, until `holder` is revoked; from then on the slot reads as it did before. */
export function lease<T>(slot: Slot<T>, value: T, holder: Revocable, context: Context | undefined): Context {
  const live = liveEntry(slot, context);
  // Without its `next`, which would keep the values of other slots alive.
  const covered = live && { value: live.value, lease: live.lease };
  return { slot, value, lease: { holder, covered }, next: without(slot, context) };
}

export function runIn<R>(context: Context, task: () => R): R {
  return storage().run(context, task);
}

/** For our own timers and I/O, which must not take on the values of the request that happened to start them. */
export function runOutside<R>(task: () => R): R {
  return storage().run(undefined, task);
}

export function enterWith(context: Context): void {
  storage().enterWith(context);
}

/** Not on Cloudflare Workers, where `enterWith` is there and throws. */
export function canEnterWith(): boolean {
  try {
    storage().enterWith(currentContext());
    return true;
  } catch {
    return false;
  }
}

function liveEntry(slot: Slot<unknown>, context: Context | undefined): Entry | undefined {
  let found = context;
  while (found !== undefined && found.slot !== slot) found = found.next;
  let entry: Entry | undefined = found;
  while (entry?.lease?.holder.revoked) entry = entry.lease.covered;
  return entry;
}

function without(slot: Slot<unknown>, context: Context | undefined): Context | undefined {
  if (context === undefined) return undefined;
  if (context.slot === slot) return context.next;
  return { slot: context.slot, value: context.value, lease: context.lease, next: without(slot, context.next) };
}

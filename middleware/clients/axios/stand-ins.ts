import type { InternalAxiosRequestConfig as Config } from 'axios';
import { sharedSymbol } from '../../../lib/support/shared.js';

/*
 * A call is tied to its config in a way that adds no key and survives the merge with which a retry begins, also on
 * another client: the last transformer of each list is replaced by a function that calls it, and knows the call.
 */

/** A property, because a WeakMap with a new key for each call slows every collection. */
const CALLS: unique symbol = sharedSymbol('axios.calls') as never;

type Transformer = ((this: Config, data: unknown, ...rest: unknown[]) => unknown) & { [CALLS]?: object[] };
type Key = 'transformRequest' | 'transformResponse';

/** `config` is whatever an interceptor has returned. */
export function tiedTo(config: Config | undefined): object[] {
  const calls: object[] = [];
  for (const transformer of listOf(config, 'transformRequest').concat(listOf(config, 'transformResponse'))) {
    if (transformer?.[CALLS]) calls.push(...transformer[CALLS]);
  }
  return calls;
}

/** Has `beforeAdapter` called when nothing but the adapter is left to run. */
export function tie(config: Config, call: { beforeAdapter(config: Config): void }): void {
  const before = listOf(config, 'transformRequest').at(-1);
  standIn(config, 'transformRequest', call, function transformRequest(...args) {
    const data = before ? before.apply(this, args) : args[0];
    call.beforeAdapter(this);
    return data;
  });
  // This one only remembers the call, because axios-retry discards the request's.
  const after = listOf(config, 'transformResponse').at(-1);
  if (after === undefined) return;
  standIn(config, 'transformResponse', call, function transformResponse(...args) {
    return after.apply(this, args);
  });
}

function standIn(config: Config, key: Key, call: object, ours: Transformer): void {
  const list = listOf(config, key);
  if (list.some((transformer) => transformer?.[CALLS]?.includes(call))) return;
  Object.defineProperty(ours, CALLS, { value: [...(list.at(-1)?.[CALLS] ?? []), call] });
  config[key] = Array.isArray(config[key]) ? [...list.slice(0, -1), ours] : ours;
}

function listOf(config: Config | undefined, key: Key): Transformer[] {
  const given = config?.[key] ?? [];
  return (Array.isArray(given) ? given : [given]) as Transformer[];
}

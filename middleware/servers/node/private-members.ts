import { ownSymbol } from '../../../lib/support/symbol.js';
import type { NodeResponse } from './node-incoming.js';

/* All that is used of the insides of Node's HTTP/1 response. HTTP/2's, and a mock, need none of it. */

/** By name in lower case. */
export type HeaderStore = Record<string, [name: string, value: unknown]>;

/** Other runtimes build their responses as they like. */
const IS_NODE = process.versions?.bun === undefined && process.versions?.deno === undefined;

let storeKey: symbol | undefined;

const isHttp1 = (res: NodeResponse): boolean => 'writeProcessing' in res;

/** The property that holds a `HeaderStore`, and `null` until the first `setHeader`. */
export function storeKeyOf(res: NodeResponse): symbol | undefined {
  if (!isHttp1(res)) return undefined;
  storeKey ??= ownSymbol(res, 'kOutHeaders');
  return storeKey !== undefined && Object.hasOwn(res, storeKey) ? storeKey : undefined;
}

export function lacksStore(res: NodeResponse): boolean {
  return IS_NODE && isHttp1(res) && storeKeyOf(res) === undefined;
}

/** `headersSent` is also true of a head that waits for the body. */
export function isHeadWaiting(res: NodeResponse): boolean {
  return Reflect.get(res, '_headerSent') === false;
}

/** Headers that only `writeHead` has seen are not kept, but for this text. */
export function headTextOf(res: NodeResponse): string {
  return String(Reflect.get(res, '_header'));
}

export function lacksHead(res: NodeResponse): boolean {
  return IS_NODE && isHttp1(res) && !(Object.hasOwn(res, '_header') && Object.hasOwn(res, '_headerSent'));
}

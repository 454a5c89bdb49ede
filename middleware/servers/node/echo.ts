import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { sharedSymbol } from '../../../lib/support/shared.js';
import type { NodeResponse } from './node-incoming.js';
import { type HeaderStore, lacksStore, storeKeyOf } from './private-members.js';

/*
 * Node's `writeHead` has two ways. Until a header has been set, it writes those that it is given straight into the
 * head. From then on it sets them one by one: repeats are lost, pairs are refused, and a refusal leaves the earlier
 * ones behind. No public call leads back, so where only the echo is to blame, that is handed over with the others and
 * the store is hidden meanwhile.
 */

type Header = [name: string, value: unknown];
type Method = (this: Echoing, ...args: unknown[]) => unknown;

const WATCH: unique symbol = sharedSymbol('echo') as never;

interface Watch {
  readonly storeKey: symbol;
  /** The echo's names in lower case, until someone else sets a header. */
  echoed: string[] | undefined;
  /** Other libraries' wrappers, which were on the response before ours. */
  readonly setHeader: Method | undefined;
  readonly writeHead: Method | undefined;
}

interface Echoing extends Record<'setHeader' | 'writeHead', Method> {
  readonly headersSent: boolean;
  [WATCH]: Watch;
  [storeKey: symbol]: unknown;
}

/** Puts the traces on the response now, so that the handler can read, change or remove them. */
export function echo({ names, values }: Lifecycle, response: NodeResponse): void {
  if (typeof response.setHeader !== 'function' || lacksStore(response)) return;
  const res = response as unknown as Echoing;
  const storeKey = storeKeyOf(response);
  const isFirst = storeKey !== undefined && res[storeKey] === null;
  const echoed = isFirst ? [] : res[WATCH]?.echoed;
  for (const [index, name] of names.entries()) {
    res.setHeader(name, values[index]);
    if (!echoed?.includes(name.toLowerCase())) echoed?.push(name.toLowerCase());
  }
  if (isFirst) watch(res, storeKey);
  if (echoed) res[WATCH].echoed = echoed;
}

/** With functions that all responses share: `around` would cost a twentieth of a small request. */
function watch(res: Echoing, storeKey: symbol): void {
  res[WATCH] = {
    storeKey,
    echoed: undefined,
    setHeader: Object.hasOwn(res, 'setHeader') ? res.setHeader : undefined,
    writeHead: Object.hasOwn(res, 'writeHead') ? res.writeHead : undefined,
  };
  res.setHeader = setHeader;
  res.writeHead = writeHead;
}

function setHeader(this: Echoing, ...args: unknown[]): unknown {
  const result = (this[WATCH].setHeader ?? Object.getPrototypeOf(this).setHeader).apply(this, args);
  this[WATCH].echoed = undefined;
  return result;
}

function writeHead(this: Echoing, ...args: unknown[]): unknown {
  const { storeKey, echoed, writeHead: write = Object.getPrototypeOf(this).writeHead } = this[WATCH];
  const at = typeof args[1] === 'string' || (args[2] ?? null) !== null ? 2 : 1;
  if (echoed === undefined || !args[at] || this.headersSent) return write.apply(this, args);

  const store = this[storeKey] as HeaderStore;
  const replacing = headersAmong(args[at], echoed);
  const kept = echoed.filter((name) => name in store && !replacing.some(([given]) => given.toLowerCase() === name));
  args[at] = prepend(
    kept.map((name) => store[name] as Header),
    args[at],
  );
  this[storeKey] = null;
  try {
    const result = write.apply(this, args);
    for (const header of replacing) store[header[0].toLowerCase()] = header;
    return result;
  } finally {
    // A wrapper beneath ours may have set headers.
    this[storeKey] = this[storeKey] ? Object.assign(store, this[storeKey]) : store;
  }
}

/** `writeHead` takes a record, a list of pairs or a flat list. What is malformed is for Node to refuse. */
function headersAmong(given: unknown, names: readonly string[]): Header[] {
  const isAmong = (name: unknown): boolean =>
    names.some((own) => own.length === String(name).length && own === String(name).toLowerCase());
  if (!Array.isArray(given)) {
    return Object.keys(given as object)
      .filter(isAmong)
      .map((name) => [name, Object(given)[name]]);
  }
  if (Array.isArray(given[0]))
    return given.filter((pair) => isAmong(pair?.[0])).map(([name, value]) => [`${name}`, value]);
  return given.flatMap((name, at): Header[] => (at % 2 === 0 && isAmong(name) ? [[`${name}`, given[at + 1]]] : []));
}

function prepend(headers: Header[], given: unknown): unknown {
  if (!Array.isArray(given)) return Object.assign(Object.fromEntries(headers), given);
  if (Array.isArray(given[0])) return [...headers, ...given];
  // Node's refusal of an odd list quotes it.
  return given.length % 2 === 0 ? [...headers.flat(), ...given] : given;
}

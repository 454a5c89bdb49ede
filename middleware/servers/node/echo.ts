import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import type { NodeResponse } from './node-incoming.js';
import { type HeaderStore, lacksStore, storeKeyOf } from './private-members.js';

type Header = [name: string, value: unknown];
type Method = (...args: unknown[]) => unknown;

/** True while nobody but a tracer has set a header. */
const ONLY_ECHO = Symbol('throughline.onlyEcho');

interface Echoing extends Record<'setHeader' | 'writeHead', Method> {
  readonly headersSent: boolean;
  [ONLY_ECHO]?: boolean;
  [storeKey: symbol]: unknown;
}

/** Does nothing: `echo` needs no notice. */
export function expectEchoOf(_names: readonly string[]): void {}

/** Puts the traces on the response now, so that the handler can read, change or remove them. */
export function echo({ names, values }: Lifecycle, res: NodeResponse): void {
  if (typeof res.setHeader !== 'function' || lacksStore(res)) return;
  const target = res as unknown as Echoing;
  const key = storeKeyOf(res);
  const isFirst = key !== undefined && target[key] === null;
  const isOnlyEcho = isFirst || target[ONLY_ECHO] === true;
  for (let index = 0; index < names.length; index++) res.setHeader(names[index] as string, values[index] as string);
  if (isOnlyEcho) target[ONLY_ECHO] = true;
  if (isFirst) keepDirectWay(target, key);
}

/**
 * Node's `writeHead` has two ways. Until a header has been set, it writes those that it is given straight into the
 * head. From then on it sets them one by one: repeats are lost, pairs are refused, and a refusal leaves the earlier
 * ones behind. No public call leads back, so where only the echo is to blame, that is handed over with the others and
 * the store is hidden meanwhile.
 */
function keepDirectWay(res: Echoing, key: symbol): void {
  // Without `around`, which would cost a twentieth of a small request.
  const own = (name: 'setHeader' | 'writeHead'): Method | undefined =>
    Object.hasOwn(res, name) ? res[name] : undefined;
  const ownSetHeader = own('setHeader');
  const ownWriteHead = own('writeHead');
  const setHeader: Method = (...args) => {
    const result = (ownSetHeader ?? Object.getPrototypeOf(res).setHeader).apply(res, args);
    res[ONLY_ECHO] = false;
    return result;
  };
  const writeHead: Method = (...args) =>
    writeDirectly(res, key, ownWriteHead ?? Object.getPrototypeOf(res).writeHead, args);
  res.setHeader = setHeader;
  res.writeHead = writeHead;
}

function writeDirectly(res: Echoing, key: symbol, writeHead: Method, args: unknown[]): unknown {
  const at = typeof args[1] === 'string' || (args[2] ?? null) !== null ? 2 : 1;
  if (!res[ONLY_ECHO] || !args[at] || res.headersSent) return writeHead.apply(res, args);
  const store = res[key] as HeaderStore;
  const replacing = headersIn(args[at]).filter(([name]) => name.toLowerCase() in store);
  const kept = Object.values(store).filter(([name]) => !replacing.some(([other]) => isSameName(name, other)));
  args[at] = prepend(kept, args[at]);
  res[key] = null;
  try {
    const result = writeHead.apply(res, args);
    for (const header of replacing) store[header[0].toLowerCase()] = header;
    return result;
  } finally {
    // A wrapper beneath ours may have set headers.
    res[key] = Object.assign(store, res[key]);
  }
}

const isSameName = (one: string, other: string): boolean => one.toLowerCase() === other.toLowerCase();

/** `writeHead` takes a record, a list of pairs or a flat list. What is malformed is for Node to refuse. */
function headersIn(given: unknown): Header[] {
  if (!Array.isArray(given)) return Object.entries(given as object);
  if (Array.isArray(given[0])) return given.map((pair) => [String(pair?.[0]), pair?.[1]]);
  return given.flatMap((name, index): Header[] => (index % 2 === 0 ? [[String(name), given[index + 1]]] : []));
}

function prepend(headers: Header[], given: unknown): unknown {
  if (!Array.isArray(given)) return Object.fromEntries([...headers, ...Object.entries(given as object)]);
  if (Array.isArray(given[0])) return [...headers, ...given];
  // Node's refusal of an odd list quotes it.
  return given.length % 2 === 0 ? [...headers.flat(), ...given] : given;
}

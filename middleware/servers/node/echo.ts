import type { OutgoingHttpHeader, ServerResponse } from 'node:http';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import type { NodeResponse } from './node-incoming.js';

type WriteHead = (this: ServerResponse, ...args: unknown[]) => unknown;

/** The names that any tracer echoes, in lower case. */
const echoedNames = new Set<string>();

export function expectEchoOf(names: readonly string[]): void {
  for (const name of names) echoedNames.add(name.toLowerCase());
}

/** Puts the traces on the response now, so that the handler can read, change or remove them. */
export function echo({ names, values }: Lifecycle, res: NodeResponse): void {
  if (typeof res.setHeader !== 'function') return;
  for (let index = 0; index < names.length; index++) res.setHeader(names[index] as string, values[index] as string);
  // HTTP/2 reads `writeHead`'s arguments in one way only, and a mock has ways of its own.
  if (!('_storeHeader' in res)) return;
  const target = res as unknown as { writeHead: WriteHead };
  target.writeHead = Object.hasOwn(res, 'writeHead') ? keepingRepeats(target.writeHead) : inheritedKeepingRepeats;
}

/** One function for all the responses whose `writeHead` nobody else has wrapped. */
const inheritedKeepingRepeats = keepingRepeats(function (...args) {
  return Object.getPrototypeOf(this).writeHead.apply(this, args);
});

/**
 * Once any header is set, Node feeds those given to `writeHead` through `setHeader`, which keeps the last of a repeated
 * name and refuses a list of pairs. Where only our headers are to blame for that, it gets them in a form that is whole.
 */
function keepingRepeats(writeHead: WriteHead): WriteHead {
  return function (...args) {
    const at = typeof args[1] === 'string' || args[2] ? 2 : 1;
    if (mayRepeat(args[at]) && this.getHeaderNames().every((name) => echoedNames.has(name)))
      args[at] = byName(args[at]);
    return writeHead.apply(this, args);
  };
}

/** A record repeats a name only by a difference in case. */
function mayRepeat(headers: unknown): boolean {
  if (!headers || Array.isArray(headers)) return Boolean(headers);
  const names = Object.keys(headers);
  for (let index = 1; index < names.length; index++) {
    const name = names[index] as string;
    for (let earlier = 0; earlier < index; earlier++) {
      const other = names[earlier] as string;
      if (other.length === name.length && other.toLowerCase() === name.toLowerCase()) return true;
    }
  }
  return false;
}

function byName(headers: unknown): unknown {
  const pairs = pairsOf(headers);
  const merged = new Map<string, [string, OutgoingHttpHeader]>();
  for (const [name, value] of pairs ?? []) {
    // Node refuses these in its own words.
    if (typeof name !== 'string' || value === undefined) return headers;
    const earlier = merged.get(name.toLowerCase());
    merged.set(name.toLowerCase(), earlier ? [earlier[0], [earlier[1], value].flat().map(String)] : [name, value]);
  }
  return pairs ? Object.fromEntries(merged.values()) : headers;
}

function pairsOf(headers: unknown): [unknown, OutgoingHttpHeader | undefined][] | undefined {
  if (!Array.isArray(headers)) return Object.entries(headers as object);
  if (Array.isArray(headers[0])) return headers;
  if (headers.length % 2 !== 0) return undefined;
  return Array.from({ length: headers.length / 2 }, (_, index) => [headers[2 * index], headers[2 * index + 1]]);
}

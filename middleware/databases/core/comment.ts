import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';

/**
 * What UUIDs, base64 and the IDs of AWS, Google and Azure do not need. Without `*` no comment can end or begin, and
 * without quotes, `?`, `:`, `$` and `@` there is nothing for a driver to fill in.
 */
const NOT_ALLOWED = /[^\w.=;+/|~-]/g;
/** MySQL refuses such a statement, but not once it has a comment. */
const BLANK = /^[\s;]*$/;

/** A request makes many queries, and its traces never change. */
const knownPairs = new WeakMap<Lifecycle, string>();

/** The traces as `name=value`, each followed by a space. */
export function pairsOf(lifecycle: Lifecycle | undefined): string {
  if (lifecycle === undefined) return '';
  const known = knownPairs.get(lifecycle);
  if (known !== undefined) return known;
  let pairs = '';
  lifecycle.forEach((name, value) => {
    pairs += `${encode(name)}=${encode(value)} `;
  });
  knownPairs.set(lifecycle, pairs);
  return pairs;
}

/** The first space keeps a name from making this one of MySQL's executable comments, or a hint. */
export function commentOf(pairs: string): string | undefined {
  return pairs === '' ? undefined : `/* ${pairs}*/ `;
}

export function isStatement(text: unknown): text is string {
  return typeof text === 'string' && !BLANK.test(text);
}

/** Names and values are printable ASCII, so two digits always do. */
function encode(text: string): string {
  return text.replace(NOT_ALLOWED, percentEncode);
}

function percentEncode(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
}

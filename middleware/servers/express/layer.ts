/** Stands for a mount path that has no template, or whose template cannot be found. */
export const UNKNOWN = '/*';

type Params = Record<string, string | string[] | undefined>;
type Matcher = (path: string) => { path: string; params: Params } | false;

/** An entry in a router's stack. Express 4 has `regexp` and `keys`, 5 has `matchers`, and from 5.3 also `rawPath`. */
export interface Layer {
  readonly name: string;
  readonly handle: { readonly length: number };
  readonly route?: unknown;
  readonly regexp?: RegExp;
  readonly keys?: readonly { name: string | number }[];
  readonly slash?: boolean;
  readonly matchers?: readonly Matcher[];
  readonly rawPath?: unknown;
}

export interface Match {
  /** The start of the path that the mount takes, without a trailing slash. */
  readonly text: string;
  readonly parameterNames: readonly string[];
  template(): string;
}

const AT_ROOT: Match = { text: '', parameterNames: [], template: () => '' };

/** Matches a mount as Express does, but leaves nothing on the layer. */
export function matchMount(layer: Layer, path: string): Match | undefined {
  const { regexp, keys, matchers, rawPath } = layer;
  if (layer.slash) return AT_ROOT;
  if (regexp !== undefined && keys !== undefined) {
    const found = regexp.global || regexp.sticky ? null : regexp.exec(path);
    if (found?.index !== 0) return undefined;
    const parameterNames = keys.filter((_, index) => found[index + 1] !== undefined).map(({ name }) => `${name}`);
    return { text: trimmed(found[0]), parameterNames, template: () => templateOfRegExp(regexp, keys) };
  }
  if (matchers === undefined || layer.slash === undefined) {
    throw new Error("Express's layers have neither regexp and keys, nor matchers and slash.");
  }
  for (const matcher of matchers) {
    const found = attempt(matcher, path);
    if (!found || !path.startsWith(found.path)) continue;
    const text = trimmed(found.path);
    const template = (): string => {
      if (matcher.name === 'regexpMatcher') return UNKNOWN;
      return rawPath === undefined ? probe(matcher, text, found.params) : trimmed(`${rawPath}`);
    };
    return { text, parameterNames: Object.keys(found.params), template };
  }
  return undefined;
}

/** A matcher throws for a parameter that cannot be decoded. */
function attempt(matcher: Matcher, path: string): Exclude<ReturnType<Matcher>, false> | undefined {
  try {
    return matcher(path) || undefined;
  } catch {
    return undefined;
  }
}

function trimmed(path: string): string {
  return path.endsWith('/') ? path.slice(0, -1) : path;
}

const MOUNT_END = '\\/?(?=\\/|$)';

/** Express 4 keeps only what it compiled the path to: literal text, and a group for each key. */
function templateOfRegExp(regexp: RegExp, keys: NonNullable<Layer['keys']>): string {
  if (!regexp.source.endsWith(MOUNT_END)) return UNKNOWN;
  let template = '';
  let depth = 0;
  let key = 0;
  const source = regexp.source.replaceAll(`${MOUNT_END}|^`, ',').slice(1, -MOUNT_END.length);
  for (const [token, separator = ''] of source.matchAll(/\(\?:\\([/.])|\\.|\[(?:\\.|[^\]])*\]|./g)) {
    if (token.startsWith('(') && depth++ === 0) {
      const name = keys[key++]?.name;
      template += separator + (typeof name === 'string' ? `:${name}` : '*');
    } else if (token === ')') depth--;
    else if (depth === 0) template += token.replace(/^\\/, '');
  }
  return template;
}

const PROBE = 'throughline0probe';
/** Bounds the work for a path that repeats one value. */
const MAX_PROBES = 32;

/**
 * Express 5 before 5.3 keeps only a function. A stretch of the path is a parameter if other text in its place comes
 * back as that parameter. What is left is the mount's own text, in the client's choice of case.
 */
function probe(matcher: Matcher, text: string, params: Params): string {
  let path = decodeURIComponent(text.replace(/%25|%2f/gi, (kept) => encodeURIComponent(kept.toUpperCase())));
  const names = new Map<string, string>();
  for (const [name, value] of Object.entries(params)) {
    const mark = `${PROBE}${names.size}x`;
    const spelled = [value ?? []].flat().map((part) => part.replace(/[%/]/g, encodeURIComponent));
    const isMarked = (candidate: string): boolean => `${attempt(matcher, candidate)?.params[name]}` === mark;
    const marked = replacements(path, spelled.join('/'), mark).find(isMarked);
    if (marked === undefined) return UNKNOWN;
    names.set(mark, `${Array.isArray(value) ? '*' : ':'}${name}`);
    path = marked;
  }
  if (attempt(matcher, path.toLowerCase()) && attempt(matcher, path.toUpperCase())) path = path.toLowerCase();
  for (const [mark, name] of names) path = path.replace(mark, () => name);
  return path;
}

/** `text` with one occurrence of `part` replaced, for each occurrence. */
function replacements(text: string, part: string, replacement: string): string[] {
  const found: string[] = [];
  for (let at = text.indexOf(part); at !== -1 && found.length < MAX_PROBES; at = text.indexOf(part, at + 1)) {
    found.push(text.slice(0, at) + replacement + text.slice(at + part.length));
  }
  return found;
}

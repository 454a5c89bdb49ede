import { type Layer, type Match, matchMount, UNKNOWN } from './layer.js';

/* Express keeps no template of where a request is, only the text that the mounts matched. This finds them again. */

export interface App {
  readonly parent?: App;
}

/** One way through the routers to a mount. */
interface Way {
  readonly layer: Layer;
  /** The layers of the router or application that is mounted, if it is one. */
  readonly below: readonly Layer[] | undefined;
  readonly matches: readonly Match[];
  /** What is left of the path. */
  readonly rest: string;
}

const MAX_DEPTH = 16;

/** The template of the mounts above a route. */
export function mountOfRoute(app: App | undefined, baseUrl: string, route: object): string {
  const ways = waysAlong(app, baseUrl).filter(({ rest }) => rest === '');
  // A route that is not found is in a router that a function hides.
  const way = ways.find(({ below }) => below?.some((layer) => layer.route === route)) ?? lastHandler(ways);
  return way === undefined ? UNKNOWN : templateOf(way);
}

/** The template of the mount that a request is in, and whether an error handler is mounted there too. */
export function mountAt(
  app: App | undefined,
  baseUrl: string,
  params: object,
): { template: string; handlesErrors: boolean } {
  const ways = waysAlong(app, baseUrl).filter(({ rest }) => rest === '');
  const namesOf = ({ matches }: Way): readonly string[] =>
    matches.findLast(({ text }) => text !== '')?.parameterNames ?? [];
  // Of several that take the same text, it is the one whose parameters the request has.
  const fitting = ways.filter((way) => namesOf(way).every((name) => name in params));
  const [way] = preferKnown(fitting).sort((a, b) => namesOf(b).length - namesOf(a).length);
  return { template: way === undefined ? UNKNOWN : templateOf(way), handlesErrors: ways.some(handlesErrors) };
}

/** The template of the last handler that is mounted along a path. */
export function lastHandlerAlong(app: App | undefined, path: string): string | undefined {
  const way = lastHandler(waysAlong(app, path));
  return way && templateOf(way);
}

/** A RegExp that takes the same path as a template is most likely a guard or a catch-all. */
function preferKnown(ways: Way[]): Way[] {
  const known = ways.filter(({ matches }) => !matches.some((match) => match.template() === UNKNOWN));
  return known.length > 0 ? known : ways;
}

const lastHandler = (ways: Way[]): Way | undefined => preferKnown(ways.filter(isHandler)).at(-1);
const handlesErrors = ({ layer }: Way): boolean => layer.handle.length === 4;
const isHandler = (way: Way): boolean =>
  way.below === undefined && way.layer.name !== 'mounted_app' && !handlesErrors(way);
const templateOf = ({ matches }: Way): string => matches.map((match) => match.template()).join('');

/** In the order in which Express tries them. A sub-application is in reach only if it is `app` or above it. */
function waysAlong(app: App | undefined, whole: string): Way[] {
  const apps: App[] = [];
  for (let next = app; next !== undefined && apps.length < MAX_DEPTH; next = next.parent) apps.unshift(next);
  const ways: Way[] = [];

  function search(stack: readonly Layer[], path: string, above: readonly Match[], appIndex: number): void {
    for (const layer of stack) {
      const match = layer.route === undefined && above.length < MAX_DEPTH ? matchMount(layer, path || '/') : undefined;
      if (match === undefined) continue;
      const isApp = layer.name === 'mounted_app';
      const below = stackOf(isApp ? apps[appIndex + 1] : layer.handle);
      if (match.text === '' && below === undefined) continue;
      const way = { layer, below, matches: [...above, match], rest: path.slice(match.text.length) };
      ways.push(way);
      if (below !== undefined) search(below, way.rest, way.matches, isApp ? appIndex + 1 : appIndex);
    }
  }

  const top = stackOf(apps[0]);
  if (top === undefined && typeof app === 'function') throw new Error("Express's application has no router.stack.");
  search(top ?? [], whole, [], 0);
  return ways;
}

/** The layers of a router or an application. Express 4 has `_router`, and throws on `router`. */
function stackOf(owner: object | undefined): readonly Layer[] | undefined {
  if (owner === undefined) return undefined;
  const router = 'lazyrouter' in owner ? Reflect.get(owner, '_router') : (Reflect.get(owner, 'router') ?? owner);
  return Array.isArray(router?.stack) ? router.stack : undefined;
}

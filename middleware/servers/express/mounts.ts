import { type Layer, type Match, matchMount, UNKNOWN } from './layer.js';

/** Where a request was at one moment of its routing. */
export interface Position {
  readonly baseUrl: string;
  readonly app: App | undefined;
  readonly params: object | undefined;
  /** How many mounts had matched this same text before. */
  readonly turn: number;
}

export interface App {
  readonly parent?: App;
}

export interface Mount {
  readonly template: string;
  readonly isRouter: boolean;
  readonly handlesErrors: boolean;
}

/** One way through the routers that explains a `baseUrl`. */
interface Way {
  readonly layer: Layer;
  readonly below: readonly Layer[] | undefined;
  readonly match: Match;
  readonly matches: readonly Match[];
}

const MAX_DEPTH = 16;

/**
 * Express keeps no template of where a request is, only the text that the mounts matched. This finds the mounts again.
 * Where several ways fit the text, the one that leads to `route` wins, or else the one whose turn it was.
 */
export function findMount({ baseUrl, app, params = {}, turn }: Position, route?: unknown): Mount {
  const apps: App[] = [];
  for (let next = app; next !== undefined && apps.length < MAX_DEPTH; next = next.parent) apps.unshift(next);
  const ways: Way[] = [];

  /** Collects the ways in the order in which Express tries them, and stops at one that leads to the route. */
  function search(stack: readonly Layer[], path: string, above: readonly Match[], appIndex: number): Way | undefined {
    for (const layer of stack) {
      const match = layer.route === undefined && above.length < MAX_DEPTH ? matchMount(layer, path || '/') : undefined;
      if (match === undefined) continue;
      const isApp = layer.name === 'mounted_app';
      const below = stackOf(isApp ? apps[appIndex + 1] : layer.handle);
      if (match.text === '' && below === undefined) continue;

      const way = { layer, below, match, matches: [...above, match] };
      const rest = path.slice(match.text.length);
      if (rest === '' && route !== undefined && below?.some((inner) => inner.route === route)) return way;
      if (rest === '' && match.text !== '') ways.push(way);
      const found = below && search(below, rest, way.matches, isApp ? appIndex + 1 : appIndex);
      if (found !== undefined) return found;
    }
    return undefined;
  }

  // A route that was not found is in a router that a function hides, and its parameters have replaced the mount's.
  const fits = ({ below, match }: Way): boolean =>
    route === undefined ? match.parameterNames.every((name) => name in params) : below === undefined;
  const way = search(stackOf(apps[0]) ?? [], baseUrl, [], 0) ?? ways.slice(turn).find(fits) ?? ways.findLast(fits);
  return way === undefined ? { template: UNKNOWN, isRouter: false, handlesErrors: false } : describe(way);
}

function describe({ layer, below, matches }: Way): Mount {
  return {
    template: matches.map((match) => match.template()).join(''),
    isRouter: layer.name === 'mounted_app' || below !== undefined,
    handlesErrors: layer.handle.length === 4,
  };
}

/** The layers of a router or an application. Express 4 has `_router`, and throws on `router`. */
function stackOf(owner: object | undefined): readonly Layer[] | undefined {
  if (owner === undefined) return undefined;
  const router = 'lazyrouter' in owner ? Reflect.get(owner, '_router') : (Reflect.get(owner, 'router') ?? owner);
  return Array.isArray(router?.stack) ? router.stack : undefined;
}

import { Catch, UseFilters } from '@nestjs/common';
import { MetadataScanner, type ModulesContainer } from '@nestjs/core';
import { type Context, currentContext } from '../../../lib/lifecycle/context.js';
import type { ServerObserver } from '../../../lib/lifecycle/served.js';
import { shared } from '../../../lib/support/shared.js';
import type { Inbound } from '../core/inbound.js';

/*
 * Shows the span what a route throws: Nest's filters answer it, so the platform never hears. An interceptor would see
 * it, but having one changes how Nest answers. So each handler gets a filter that is asked first and never accepts.
 * That question names no request, so a guard notes whose async context it will be asked in.
 */

interface ExecutionContext {
  getType(): string;
  switchToHttp(): { getRequest(): { raw?: object } };
}

export type Finder = Pick<Inbound<never>, 'find'>;

/** For each tracer's module, the span of the request that runs in a context. */
const observers = shared('nest.observers', () => new WeakMap<Context, Map<Finder, ServerObserver | undefined>>());
const reached = shared('nest.reached', () => new WeakSet<object>());
const filtered = shared('nest.filtered', () => new WeakSet<object>());

/** Known with spans on only. */
export const reachedController = (request: object): boolean => reached().has(request);

class WatchingFilter {
  static {
    Catch(WatchingFilter)(WatchingFilter);
  }

  static [Symbol.hasInstance](error: unknown): false {
    const context = currentContext();
    for (const observer of (context && observers().get(context))?.values() ?? []) observer?.caught(error);
    return false;
  }

  catch(): void {}
}

/** Adds the filter to every controller, and returns the guard. */
export function watchErrors(inbound: Finder, modules: ModulesContainer): object {
  for (const handler of handlersIn(modules)) {
    if (!filtered().has(handler)) UseFilters(new WatchingFilter())(handler);
    filtered().add(handler);
  }
  return {
    canActivate(execution: ExecutionContext): true {
      if (execution.getType() === 'http') noteRequest(inbound, execution.switchToHttp().getRequest());
      return true;
    },
  };
}

export function handlersIn(modules: ModulesContainer): object[] {
  const scanner = new MetadataScanner();
  return [...modules.values()]
    .flatMap(({ controllers }) => [...controllers.values()].map(({ metatype }) => metatype?.prototype))
    .flatMap((prototype) => scanner.getAllMethodNames(prototype).map((name) => Reflect.get(Object(prototype), name)));
}

function noteRequest(inbound: Finder, request: { raw?: object }): void {
  reached().add(request);
  noteObserver(inbound, (inbound.find(request) ?? (request.raw && inbound.find(request.raw)))?.observer);
}

/** Says whose span is to see the errors of the current context. */
export function noteObserver(inbound: Finder, observer: ServerObserver | undefined): void {
  const context = currentContext();
  if (context === undefined) return;
  const known = observers().get(context) ?? new Map();
  // A middleware has let two requests run in one context, so an error there may be either's.
  const isShared = known.has(inbound) && known.get(inbound) !== observer;
  observers().set(context, known.set(inbound, isShared ? undefined : observer));
}

import type { EventEmitter } from 'node:events';

type Listener = (this: unknown, ...args: unknown[]) => unknown;
type Add = (this: EventEmitter, event: string | symbol, listener: Listener) => EventEmitter;
type Binder = (listener: Listener) => Listener;

const binders = new WeakMap<EventEmitter, Binder>();
const boundListeners = new WeakSet<Listener>();

/**
 * Binds the listeners that are added from now on. A later binding replaces this one, because a pooled connection is
 * bound by one request after another.
 */
export function bindEmitter(emitter: EventEmitter, binder: Binder): void {
  if (!binders.has(emitter)) {
    const { on, addListener, prependListener } = emitter;
    const methods: Record<string, Add> = {
      on: binding(on, false),
      addListener: binding(addListener, false),
      prependListener: binding(prependListener, false),
      once: binding(on, true),
      prependOnceListener: binding(prependListener, true),
    };
    for (const [name, value] of Object.entries(methods)) {
      Reflect.defineProperty(emitter, name, { value, configurable: true, writable: true });
    }
  }
  binders.set(emitter, binder);
}

function binding(add: Add, isOnce: boolean): Add {
  return function (event, listener) {
    const binder = binders.get(this);
    // One of an emitter's methods may call another.
    if (binder === undefined || typeof listener !== 'function' || (boundListeners.has(listener) && !isOnce)) {
      return add.call(this, event, listener);
    }
    const inContext = binder(listener);
    let hasFired = false;
    const once: Listener = (...args) => {
      if (hasFired) return undefined;
      hasFired = true;
      this.removeListener(event, once);
      return inContext.apply(this, args);
    };
    // Node's `off`, `listeners` and `newListener` look through a wrapper that has this property.
    const bound = Object.assign(isOnce ? once : inContext, { listener });
    boundListeners.add(bound);
    return add.call(this, event, bound);
  };
}

import { type Captured, outside } from '../../../lib/lifecycle/capture.js';
import type { Tracing } from './tracing.js';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

export function isMethod(value: unknown): value is Method {
  return typeof value === 'function';
}

/**
 * Wraps those of the methods that this one object has, since releases of a driver differ in that. Unlike `around`, it
 * finds the prototype only once: a pooled query passes several wrappers.
 */
export function wrapMethods(target: object, names: readonly string[], wrap: (original: Method) => Method): void {
  for (const name of names) {
    const method: unknown = Reflect.get(target, name);
    if (!isMethod(method)) continue;
    // An inherited method is looked up on each call, since a test may stub it later.
    const holder = Object.hasOwn(target, name) ? { [name]: method } : Object.getPrototypeOf(target);
    const original: Method = (...args) => holder[name].apply(target, args);
    setMethod(target, name, wrap(original));
  }
}

/** Unseen by `inspect` and `Object.keys`. */
export function setMethod(target: object, name: string, value: Method): void {
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}

export function bound(callback: Method, inCaller: Captured): Method {
  return function (...args) {
    return inCaller(() => callback.apply(this, args));
  };
}

/** Replaces the functions in a list of arguments, which must be the wrapper's own. */
export function bindCallbacks(args: unknown[], inCaller: Captured): unknown[] {
  for (let index = 0; index < args.length; index++) {
    const arg = args[index];
    if (isMethod(arg)) args[index] = bound(arg, inCaller);
  }
  return args;
}

/** Lets go of the callback at its first call. A driver holds on to that of `connect` for the connection's life. */
export function droppedAfterCall(callback: Method | undefined): Method {
  return function (...args) {
    const due = callback;
    callback = undefined;
    return due?.apply(this, args);
  };
}

/** For a method whose callback belongs to whoever calls it. */
export function callingBack(method: Method, tracing: Tracing): Method {
  return (...args) => method(...(args.some(isMethod) ? bindCallbacks(args, tracing.capture()) : args));
}

/** For `connect`: the socket keeps the context in which it was opened, and only the callback is the caller's. */
export function connecting(connect: Method, tracing: Tracing): Method {
  const open: Method = (...args) => connect(...args.map((arg) => (isMethod(arg) ? droppedAfterCall(arg) : arg)));
  return callingBack(outside(open), tracing);
}

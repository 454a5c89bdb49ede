import { runOutside } from '../../../lib/lifecycle/context.js';
import { check, type Rule, rule } from '../../../lib/support/options.js';
import { isMethod, type Method } from './methods.js';

/** By name, what to make of a driver's classes and functions. */
export type Replacements = Readonly<Record<string, (member: Method) => Method>>;

/** Where a module holds a driver again: a namespace's two names for the whole of it, and pg's native binding. */
const INNER_DRIVERS: readonly unknown[] = ['default', 'module.exports', 'native'];

/** The namespace of a CommonJS module may have nothing but its `default`. */
export function checkDriver(caller: string, driver: unknown, { expected, test }: Rule): void {
  const holdsDriver = (value: unknown): boolean => test(value) || test((value as { default?: unknown })?.default);
  check(`${caller}: the second argument`, driver, rule(expected, holdsDriver));
}

/** A copy of a driver's module in which some members are replaced. The module itself is left alone. */
export function copyDriver<Driver extends object>(
  driver: Driver,
  replacementsFor: (driver: object) => Replacements,
): Driver {
  // What was one value under several names stays one.
  const replaced = new Map<unknown, unknown>();

  function replace(key: string | symbol, value: unknown, replacements: Replacements): unknown {
    if (replaced.has(value)) return replaced.get(value);
    if (INNER_DRIVERS.includes(key) && typeof value === 'object' && value !== null) return copy(value);
    if (!isMethod(value) || !Object.hasOwn(replacements, key)) return value;
    replaced.set(value, replacements[key as string]?.(value));
    return replaced.get(value);
  }

  function copy(source: object): object {
    const replacements = replacementsFor(source);
    const result = Object.create(Object.getPrototypeOf(source));
    replaced.set(source, result);
    for (const key of Reflect.ownKeys(source)) {
      const { get: isLazy, enumerable } = Reflect.getOwnPropertyDescriptor(source, key) ?? {};
      const get = (): unknown => replace(key, Reflect.get(source, key), replacements);
      const member = isLazy ? { get } : { value: get(), writable: true };
      Object.defineProperty(result, key, { ...member, enumerable, configurable: true });
    }
    return result;
  }

  return copy(driver) as Driver;
}

/**
 * Stands in for a class or a factory: it makes its objects outside any lifecycle, and the caller gets what `trace`
 * returns for each. Unlike a subclass it has the very same prototype, so `instanceof` holds in both directions.
 */
export function making<Made extends object>(maker: Method, trace: (made: Made) => object): Method {
  const standIn: Method = new Proxy(maker, {
    apply: (_maker, self, args) => trace(runOutside(() => Reflect.apply(maker, self, args) as Made)),
    construct: (_maker, args, subclass) =>
      trace(runOutside(() => Reflect.construct(maker, args, subclass === standIn ? maker : subclass))),
  });
  return standIn;
}

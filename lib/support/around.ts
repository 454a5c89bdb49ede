type MethodOf<Target, Name extends keyof Target> = Extract<Target[Name], (...args: never[]) => unknown>;

/** Wraps a method of one object, unseen by `inspect` and `Object.keys`. The object's class is left alone. */
export function around<Target extends object, Name extends keyof Target>(
  target: Target,
  name: Name,
  wrap: (original: MethodOf<Target, Name>) => MethodOf<Target, Name>,
): void {
  const original = (target[name] as MethodOf<Target, Name>).bind(target) as MethodOf<Target, Name>;
  Object.defineProperty(target, name, { value: wrap(original), writable: true, configurable: true });
}

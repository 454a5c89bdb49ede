type MethodOf<Target, Name extends keyof Target> = Extract<Target[Name], (...args: never[]) => unknown>;

/**
 * Wraps a method of one object, unseen by `inspect` and `Object.keys`. The object's class is left alone. Returns the
 * function that takes the wrapper off, which it can only while no other lies on top.
 */
export function around<Target extends object, Name extends keyof Target>(
  target: Target,
  name: Name,
  wrap: (original: MethodOf<Target, Name>) => MethodOf<Target, Name>,
): () => void {
  const own = Object.hasOwn(target, name) ? target[name] : undefined;
  // An inherited method is looked up on each call: Express changes prototypes, and instrumentations patch them.
  const original = (...args: unknown[]): unknown =>
    Reflect.apply(own ?? Object.getPrototypeOf(target)[name], target, args);
  const value = wrap(original as MethodOf<Target, Name>);
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
  return () => {
    if (target[name] !== value) return;
    if (own === undefined) delete target[name];
    else target[name] = own;
  };
}

/* What the copies of the package in one process share, so that each can serve another's tracers and spans. */

/**
 * Copies work together only if they have the same number. Raise it with any change to what one copy reads of another:
 * the context, `Engine`, `Lifecycle`, `Extension`, `Exchange`, `Recorder`, `LiveSpan`, and all that is named here.
 */
const PROTOCOL = 1;

export function sharedSymbol(name: string): symbol {
  return Symbol.for(`throughline.${PROTOCOL}.${name}`);
}

/** Gives a function that returns the process's one value of this name. Whichever copy asks first creates it. */
export function shared<Value extends object>(name: string, create: () => Value): () => Value {
  let value: Value | undefined;
  return () => {
    value ??= registered(name, create);
    return value;
  };
}

function registered<Value>(name: string, create: () => Value): Value {
  // Not on `globalThis` if it can be helped: test runners fail a suite that leaves something there.
  const holder: object = globalThis.process ?? globalThis;
  const key = sharedSymbol(name);
  if (Object.hasOwn(holder, key)) return Reflect.get(holder, key);
  const value = create();
  Reflect.defineProperty(holder, key, { value });
  return value;
}

/** Makes `instanceof` accept the instances of each copy's class with this mark. A subclass accepts only its own. */
export function shareClass(Class: { readonly prototype: object }, mark: symbol): void {
  Object.defineProperty(Class.prototype, mark, { value: true });
  Object.defineProperty(Class, Symbol.hasInstance, {
    value(this: unknown, candidate: unknown): boolean {
      if (this !== Class) return Function.prototype[Symbol.hasInstance].call(this, candidate);
      return typeof candidate === 'object' && candidate !== null && mark in candidate;
    },
  });
}

/** An error is the same to its catcher whatever the protocol. */
export function shareError(Class: { readonly prototype: Error }, name: string): void {
  shareClass(Class, Symbol.for(`throughline.${name}`));
}

export function copyHeaders<T extends object>(headers: T): T {
  return Object.assign(Object.create(Object.getPrototypeOf(headers)), headers);
}

export function copyConfig<T extends object>(original: T): T {
  const copy = Object.create(Object.getPrototypeOf(original));
  // `Object.assign` and spread take five times as long on a config.
  for (const key of Object.keys(original)) copy[key] = original[key as keyof T];
  // axios makes a config without a prototype, and gives it this one method.
  for (const key of ['hasOwnProperty', ...Object.getOwnPropertySymbols(original)]) {
    const member = Object.getOwnPropertyDescriptor(original, key);
    if (member !== undefined) Object.defineProperty(copy, key, member);
  }
  return copy;
}

/** Does to `original` what an adapter did to a copy that was like `before`. */
export function mirror(after: object, before: object, original: object): void {
  for (const key of Reflect.ownKeys(before)) if (!Object.hasOwn(after, key)) Reflect.deleteProperty(original, key);
  for (const key of Reflect.ownKeys(after)) {
    const value: unknown = Reflect.get(after, key);
    if (!Object.hasOwn(before, key) || value !== Reflect.get(before, key)) Reflect.set(original, key, value);
  }
}

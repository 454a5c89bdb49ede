/** Classes that say less than the error's `name` does. */
const GENERIC = new Set(['', 'Error', 'Object', 'DOMException']);

/** The error's class, which `name` gives only if the class sets it. Never throws. */
export function errorTypeOf(error: unknown): string {
  try {
    if (typeof error !== 'object' || error === null) return 'Error';
    const className: unknown = error.constructor?.name;
    if (typeof className === 'string' && !GENERIC.has(className)) return className;
    const { name } = error as Error;
    return typeof name === 'string' && name !== '' ? name : 'Error';
  } catch {
    return 'Error';
  }
}

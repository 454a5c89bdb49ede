/** Hears of every failure that tracing kept away from the user's work. */
export type ErrorHandler = (error: unknown) => void;

/** Calls user code. What it throws or rejects with goes to `report`; after a throw the result is `undefined`. */
export function guard<R>(report: ErrorHandler, callback: () => R): R | undefined {
  try {
    const result = callback();
    if (isThenable(result)) result.then(undefined, report);
    return result;
  } catch (error) {
    report(error);
    return undefined;
  }
}

/** Asks a user's predicate. A failure counts as no, and so does a promise, which would otherwise be truthy. */
export function ask(report: ErrorHandler, option: string, predicate: () => unknown): boolean {
  const answer = guard(report, predicate);
  if (!isThenable(answer)) return Boolean(answer);
  report(new TypeError(`${option} returned a promise, which counts as false. It must answer synchronously.`));
  return false;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    ((typeof value === 'object' && value !== null) || typeof value === 'function') &&
    typeof (value as { then?: unknown }).then === 'function'
  );
}

export function messageOf(error: unknown): string {
  try {
    const message = (error as { message?: unknown } | null | undefined)?.message;
    return typeof message === 'string' ? message : String(error);
  } catch {
    return 'a value that cannot be printed';
  }
}

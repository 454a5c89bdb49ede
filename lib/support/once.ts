import type { ErrorHandler } from './guard.js';

const told = new WeakMap<ErrorHandler, Set<string>>();

/** For a fault of the set-up, which every request would meet again. The message must not hold a request's text. */
export function reportOnce(report: ErrorHandler, message: string): void {
  const messages = told.get(report) ?? new Set();
  if (messages.has(message)) return;
  told.set(report, messages.add(message));
  report(new Error(message));
}

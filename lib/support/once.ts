import type { ErrorHandler } from './guard.js';

/** For a fault of the set-up, which every request would meet again. The messages must not hold a request's text. */
export function reportOnce(report: ErrorHandler): (message: string) => void {
  const told = new Set<string>();
  return (message) => {
    if (told.has(message)) return;
    told.add(message);
    report(new Error(message));
  };
}

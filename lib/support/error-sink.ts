import { type ErrorHandler, guard, messageOf } from './guard.js';
import { printable } from './printable.js';

const MAX_WARNINGS = 20;

/** Wraps `onError` so that calling it is always safe. Without one, failures become process warnings. */
export function errorSink(onError?: ErrorHandler): ErrorHandler {
  const warn = boundedWarnings();
  if (onError === undefined) return warn;
  let reporting = false;
  return (error) => {
    // A handler that uses the tracer can cause the very failure it is reporting.
    if (reporting) return warn(error);
    reporting = true;
    guard(warn, () => onError(error));
    reporting = false;
  };
}

function boundedWarnings(): ErrorHandler {
  const seen = new Set<string>();
  return (error) => {
    const message = printable(messageOf(error).slice(0, 1000));
    if (seen.size === MAX_WARNINGS || seen.has(message)) return;
    seen.add(message);
    const muted = seen.size === MAX_WARNINGS ? 'No more warnings follow' : 'This warning is not repeated';
    // Node prints a warning on the next tick, and a process that is exiting has none.
    if (Reflect.get(process, '_exiting')) console.error(`ThroughlineWarning: ${message}`);
    else
      process.emitWarning(message, {
        type: 'ThroughlineWarning',
        detail: `${muted}. Set onError to hear every failure.`,
      });
  };
}

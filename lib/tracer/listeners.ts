import type { TraceListener } from '../lifecycle/announcer.js';
import { aFunction, check, rule } from '../support/options.js';

export function checkListener(listener: unknown): void {
  const hasHook = rule('an object with an onStart, onStop or onReject function', (value) => {
    if (typeof value !== 'object' || value === null) return false;
    const { onStart, onStop, onReject } = value as TraceListener;
    return [onStart, onStop, onReject].every((hook) => hook === undefined || typeof hook === 'function');
  });
  check('A listener', listener, hasHook);
}

/**
 * Logs each start and stop through `logger[level]`, and each rejected value through `logger.warn` if there is one.
 *
 * @example
 * Tracer.builder().trace('X-Trace-ID').listener(loggingListener(console)).build();
 */
export function loggingListener<Level extends string = 'info'>(
  logger: Record<NoInfer<Level>, (message: string) => unknown> & { warn?(message: string): unknown },
  level: Level = 'info' as Level,
): TraceListener {
  check(`loggingListener: logger.${level}`, logger?.[level], aFunction);
  return {
    onStart: (name, value) => logger[level](`Starting ${name}: ${value}`),
    onStop: (name, value) => logger[level](`Stopping ${name}: ${value}`),
    onReject: (name, reason) => (logger.warn ?? logger[level]).call(logger, `Rejected ${name}: ${reason}`),
  };
}

import { aFunction, check, rule } from './options.js';

/** Called once per trace, with the lifecycle readable. */
export interface TraceListener<N extends string = string> {
  onStart?(name: N, value: string): void;
  onStop?(name: N, value: string): void;
  /** A value from outside was turned down. `reason` never quotes it. */
  onReject?(name: N, reason: string): void;
  /** For a stacked `start` of B inside A, hear +A +B −B −A instead of +A −A +B −B +A −A. */
  nested?: boolean | undefined;
}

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

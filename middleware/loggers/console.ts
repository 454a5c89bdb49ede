import { Console as NodeConsole } from 'node:console';
import type { Writable } from 'node:stream';
import { check, withMethods } from '../../lib/support/options.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import { type LogOptions, logFields } from './core/log-fields.js';
import { prefixOf } from './core/prefix.js';

export type TracedConsoleOptions<N extends string = string> = LogOptions<N>;

/** The methods that take a format string and its arguments. */
const FORMATTING = ['log', 'info', 'debug', 'warn', 'error', 'dirxml', 'group', 'groupCollapsed'] as const;

type Write = (...args: unknown[]) => void;

/**
 * A console that writes through `target`, and begins each message with the current values.
 *
 * @example
 * const console = tracedConsole(tracer);
 * console.log('refund of %d', 12); // [X-Trace-ID=4c1f…] refund of 12
 */
export function tracedConsole<N extends string, F extends string = never>(
  tracer: Tracer<N, F>,
  target: Console = console,
  options: TracedConsoleOptions<N | F> = {},
): Console {
  const { read } = logFields('tracedConsole', tracer, options);
  check('tracedConsole: the second argument', target, withMethods('a console', 'log', 'warn', 'error'));
  const prefix = (): string => prefixOf(read());
  const traced: Console = Object.create(target);
  let isWriting = false;

  for (const name of FORMATTING) {
    const original: Write | undefined = target[name];
    if (original === undefined) continue;
    traced[name] = (...args: unknown[]): void => {
      // We are called from within if the user has put our methods on the target.
      if (isWriting) {
        original.apply(target, args);
        return;
      }
      isWriting = true;
      try {
        target[name](...prefixed(prefix(), args));
      } finally {
        isWriting = false;
      }
    };
  }

  const { log, warn, error } = traced;
  const hasColours = target === console && process.stdout?.isTTY && process.stdout.hasColors();
  const composer = (write: Write): Console => consoleInto(write, hasColours);
  const { count, countReset, dir, time, timeEnd, timeLog } = composer(log);
  // The rows of a table stay aligned only if each has the values.
  const { table } = composer((text) => log(String(text).replaceAll('\n', () => `\n${prefix()}`)));
  const { assert } = composer(warn);
  const { trace } = composer(error);
  return Object.assign(traced, { assert, count, countReset, dir, table, time, timeEnd, timeLog, trace });
}

function prefixed(prefix: string, args: unknown[]): unknown[] {
  if (prefix === '' || args.length === 0) return args;
  const [first, ...rest] = args;
  // A string is a format only if arguments follow it.
  if (typeof first === 'string' && rest.length === 0) return [prefix + first];
  const literal = prefix.replaceAll('%', '%%');
  return typeof first === 'string' ? [literal + first, ...rest] : [literal.trimEnd(), ...args];
}

/** For the methods that compose a text of their own, before which no argument could put the values. */
function consoleInto(write: Write, hasColours: boolean): Console {
  const stdout = { write: (text: string) => write(text.slice(0, -1)) } as unknown as Writable;
  return new NodeConsole({ stdout, ignoreErrors: false, colorMode: hasColours || 'auto' });
}

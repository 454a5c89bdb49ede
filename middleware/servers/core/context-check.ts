import type { Engine } from '../../../lib/lifecycle/engine.js';
import { ContextError } from '../../../lib/lifecycle/errors.js';
import { type Lifecycle, recordOf } from '../../../lib/lifecycle/lifecycle.js';

const MAX_REPORTS = 100;
const MAX_PER_PLACE = 10;
/** The frameworks' own frames can fill Node's default of ten. */
const STACK_FRAMES = 50;
const LIBRARY_FRAME = /[( ]node:|[\\/]node_modules[\\/]|<anonymous>\)/;

const CURE =
  'Wrap the callback in tracer.bind() or tracer.preserve() where it is handed to a pool, queue or emitter, or ' +
  'mount the tracing middleware again after a middleware that does this.';

/** Finds the code that answers a request from outside its lifecycle. */
export class ContextCheck {
  readonly #engine: Engine;
  readonly #countByPlace = new Map<string | undefined, number>();
  #count = 0;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Whether the code that is running has other values than `own`. If so, `onError` hears. */
  isOutside(own: Lifecycle): boolean {
    const found = this.#engine.current();
    // A preserved callback has a lifecycle of its own, with the same values.
    if (found?.values.every((value, index) => value === own.values[index])) return false;
    if (this.#count < MAX_REPORTS) this.#report(own, found);
    return true;
  }

  #report(own: Lifecycle, found: Lifecycle | undefined): void {
    const frames = stackFrames();
    const place = placeOf(frames);
    const count = (this.#countByPlace.get(place) ?? 0) + 1;
    if (count > MAX_PER_PLACE) return;
    this.#countByPlace.set(place, count);
    this.#count++;

    const problem = found
      ? `Context crossed: the response to ${describe(own)} was begun in the lifecycle of ${describe(found)}`
      : `Context lost: the response to ${describe(own)} was begun outside any lifecycle`;
    const sentences = [`${problem}${place ? `, ${place}` : ''}.`, CURE];
    if (this.#count === MAX_REPORTS) sentences.push('No more reports follow.');
    else if (count === MAX_PER_PLACE) sentences.push('No more reports follow for this place.');

    const error = new ContextError(sentences.join(' '), recordOf(own), found && recordOf(found));
    error.stack = [`${error.name}: ${error.message}`, ...frames].join('\n');
    this.#engine.report(error);
  }
}

function describe({ names, values }: Lifecycle): string {
  return names.map((name, index) => `${name} ${values[index]}`).join(', ');
}

/**
 * The first frame of the user's own code. A linked or bundled copy of ours lies outside node_modules, but the two top
 * frames show its files: they are the exchange and the hook that called it.
 */
function placeOf(frames: readonly string[]): string | undefined {
  const fileOf = (frame: string): string => frame.replace(/^.*[( ]|:\d+:\d+\)?$/g, '');
  const ours = frames.slice(0, 2).map(fileOf);
  return frames.find((frame) => !LIBRARY_FRAME.test(frame) && !ours.includes(fileOf(frame)))?.trim();
}

function stackFrames(): string[] {
  const { stackTraceLimit } = Error;
  const holder: { stack?: unknown } = {};
  // Through Reflect, which does not throw where `Error` is frozen.
  Reflect.set(Error, 'stackTraceLimit', STACK_FRAMES);
  Error.captureStackTrace(holder, ContextCheck.prototype.isOutside);
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  return String(holder.stack).split('\n').slice(1);
}

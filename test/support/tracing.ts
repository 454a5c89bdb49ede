import { ContextError, Tracer } from 'throughline';

export const ID = 'X-Trace-ID';
export const UUID = /^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;

/** What `checkContext` has told any observed tracer. */
export const contextErrors = [];

/** A tracer with one trace, and everything that its listener and error handler heard. */
export function observed(configure = (builder) => builder, traceOptions = {}) {
  const events = [];
  const rejections = [];
  const errors = [];
  const builder = Tracer.builder()
    .trace(ID, traceOptions)
    .listener({
      onStart: (_name, value) => events.push(`+${value}`),
      onStop: (_name, value) => events.push(`-${value}`),
      onReject: (name, reason) => rejections.push(`${name}: ${reason}`),
    })
    .onError((error) => {
      errors.push(error);
      if (error instanceof ContextError) contextErrors.push(error);
    });
  const tracer = configure(builder).build();
  return { tracer, events, rejections, errors, id: tracer.get(ID).peek };
}

/** One field of each kind. */
export const withFields = (builder) =>
  builder.field('userId').field('tenant', { header: 'X-Tenant-ID' }).field('experiment', { baggage: true });

/** Runs one task at a time, and starts the next from the context of the one that frees the slot. */
export function poolOfOne() {
  const waiting = [];
  let busy = false;
  const release = () => {
    const next = waiting.shift();
    busy = next !== undefined;
    next?.(release);
  };
  return (task) => {
    if (busy) return void waiting.push(task);
    busy = true;
    task(release);
  };
}

export function thrower(error = new Error('boom')) {
  return () => {
    throw error;
  };
}

export const rejectionOf = (promise) =>
  promise.then(thrower(new Error('The promise was expected to reject')), (error) => error);

/** A small seeded generator of numbers in [0, 1). */
export function seededRandom(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

import { type IdGenerator, random128 } from '../generators/ids.js';
import { FOLLOWS_SPANS } from '../values/trace-definition.js';

/**
 * A generator whose value is the lifecycle's W3C trace ID, so that one ID serves the response, the logs and the
 * backend. Called by anyone but a tracer, it gives a new one.
 *
 * @example
 * Tracer.builder().trace('X-Trace-ID', spanTraceId).use(spans).build();
 */
export const spanTraceId: IdGenerator = Object.assign(() => random128(), { [Symbol(FOLLOWS_SPANS)]: true });

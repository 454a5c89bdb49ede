import { createSpans } from 'throughline/spans';
import { afterTest } from './network.js';
import { observed } from './tracing.js';

export const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
export const PARENT = '00f067aa0ba902b7';
export const TRACEPARENT = `00-${TRACE}-${PARENT}-01`;

export function collector() {
  const reported = [];
  return { reported, report: (span) => void reported.push(span) };
}

/** An observed tracer with spans on, and every span that they finished. */
export function withSpans({ reporters = [], ...options } = {}, configure = (builder) => builder, traceOptions = {}) {
  const reporter = collector();
  const spans = createSpans({ service: 'shop', reporters: [reporter, ...reporters], ...options });
  afterTest(() => spans.close());
  const { reported } = reporter;
  const named = (name) => reported.find((span) => span.name === name);
  const nameOf = (id) => reported.find(({ context }) => context.spanId === id)?.name ?? id ?? '';
  /** Each finished span as `parent>name`. */
  const shape = () => reported.map(({ name, context }) => `${nameOf(context.parentId)}>${name}`);
  return {
    ...observed((builder) => configure(builder).use(spans), traceOptions),
    spans,
    reporter,
    reported,
    named,
    shape,
  };
}

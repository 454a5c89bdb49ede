import { inBackground } from '../background/in-background.js';
import { SUPPRESS_KEY } from './api/keys.js';

/** Where every copy of `@opentelemetry/api` 1.x finds what is registered, so none has to be imported. */
const API = Symbol.for('opentelemetry.js.api.1');

interface ContextManager {
  active(): { setValue(key: symbol, value: unknown): unknown };
  with<R>(context: unknown, task: () => R): R;
}

/** Runs an exporter's code where neither our integrations nor OpenTelemetry's instrumentation trace its calls. */
export function untraced<R>(task: () => R): R {
  const manager = (globalThis as { [API]?: { context?: ContextManager } })[API]?.context;
  return inBackground(() => (manager ? manager.with(manager.active().setValue(SUPPRESS_KEY, true), task) : task()));
}

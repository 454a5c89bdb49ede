export type { UndiciInterceptor } from './dispatch.js';
export { type UndiciFieldsOptions, undiciFields } from './fields.js';
export { type UndiciTracingOptions, undiciTracing } from './tracing.js';

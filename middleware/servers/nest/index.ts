export { TracingLogger, type TracingLoggerOptions } from './logger.js';
export { type NestRequest, ThroughlineModule, type ThroughlineModuleOptions } from './module.js';

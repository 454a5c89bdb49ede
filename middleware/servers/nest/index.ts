export { type NestClient, tracedClient } from '../../clients/nest/index.js';
export { TracingLogger, type TracingLoggerOptions } from './logger.js';
export { ThroughlineModule, type ThroughlineModuleOptions } from './module.js';
export type { NestRequest } from './request.js';

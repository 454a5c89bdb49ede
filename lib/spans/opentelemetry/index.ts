export { registerOpenTelemetry } from './api/register.js';
export { type ExportOptions, exportTo } from './export-to.js';

export { type HttpTracingOptions, httpTracing } from './servers/http.js';

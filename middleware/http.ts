export { type TraceHttpClientsOptions, traceHttpClients } from './clients/node/index.js';
export { type HttpTracingOptions, httpTracing } from './servers/http.js';
export { type TraceUpgradesOptions, traceUpgrades } from './servers/upgrades.js';

import { differentialContract } from './differential.js';
import { fieldsContract } from './fields.js';
import { headersContract } from './headers.js';
import { spansContract } from './spans.js';

/** All that holds for an HTTP client. `client` comes from `clientIntegration`. */
export function clientContract(client) {
  for (const contract of [headersContract, fieldsContract, spansContract, differentialContract]) contract(client);
}

import { expect } from 'chai';
import { contextErrors } from '../../support/tracing.js';
import { contextContract } from './context.js';
import { contextCheckContract } from './context-check.js';
import { differentialContract } from './differential.js';
import { fieldsContract } from './fields.js';
import { forwardContract } from './forward.js';
import { headersContract } from './headers.js';
import { httpSpansContract } from './http-spans.js';
import { nodeDifferentialContract } from './node-differential.js';
import { nodeStreamsContract } from './node-streams.js';

function everythingButTheCheck(server) {
  for (const contract of [headersContract, contextContract, fieldsContract, forwardContract]) contract(server);
  if (server.isHttp) for (const contract of [httpSpansContract, differentialContract]) contract(server);
  if (server.hasNodeStreams) for (const contract of [nodeStreamsContract, nodeDifferentialContract]) contract(server);
}

/** All that holds for a server. `server` comes from `serverIntegration`. */
export function serverContract(server) {
  baseContract(server);
  silentCheckContract(server);
}

export function baseContract(server) {
  everythingButTheCheck(server);
  contextCheckContract(server);
}

/** The same tests once more, to show that `checkContext` changes nothing and raises no false alarm. */
export function silentCheckContract(server) {
  describe('with checkContext on, and silent', () => {
    beforeEach(() => void contextErrors.splice(0));
    afterEach(() => void expect(contextErrors.map(({ stack }) => stack)).to.deep.equal([]));
    const start = (app) => server.start({ ...app, options: { checkContext: true, ...app.options } });
    everythingButTheCheck({ ...server, start });
  });
}

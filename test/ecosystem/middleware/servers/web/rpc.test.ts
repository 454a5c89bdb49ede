import { setTimeout as sleep } from 'node:timers/promises';
import { initTRPC } from '@trpc/server';
import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
import { createHTTPHandler } from '@trpc/server/adapters/standalone';
import { expect } from 'chai';
import { createSchema, createYoga } from 'graphql-yoga';
import { httpTracing } from 'throughline/http';
import { webTracing } from 'throughline/web';
import { listen, send } from '../../../../support/network.js';
import { ID, observed } from '../../../../support/tracing.js';
import { hosts } from '../../../support/web-hosts.js';

const IDS = Array.from({ length: 30 }, (_, index) => `request-${index}`);
const [{ serve }] = hosts;

/** Each is asked twice in one request, and gives a handler for Node and one for the web. */
const LIBRARIES = {
  'GraphQL Yoga': {
    request: { path: '/graphql', body: JSON.stringify({ query: '{ a: id, b: id }' }) },
    answersIn: ({ data }) => [data.a, data.b],
    create(id) {
      const schema = createSchema({ typeDefs: 'type Query { id: ID }', resolvers: { Query: { id } } });
      const yoga = createYoga({ schema });
      return { node: yoga, web: (request) => yoga.fetch(request) };
    },
  },
  tRPC: {
    request: { path: '/id,id?batch=1', body: '{}' },
    answersIn: (batch) => batch.map(({ result }) => result.data),
    create(id) {
      const trpc = initTRPC.create();
      const router = trpc.router({ id: trpc.procedure.mutation(id) });
      return { node: createHTTPHandler({ router }), web: (req) => fetchRequestHandler({ endpoint: '', req, router }) };
    },
  },
};

const MOUNTS = {
  httpTracing: (tracer, { node }) => listen(httpTracing(tracer, node)),
  webTracing: (tracer, { web }) => serve(webTracing(tracer, web)),
};

for (const [library, { request, answersIn, create }] of Object.entries(LIBRARIES)) {
  describe(library, () => {
    for (const [name, mount] of Object.entries(MOUNTS)) {
      it(`has each request's ID in its resolvers and its response, under ${name}`, async () => {
        const { tracer, id, errors } = observed();
        const handlers = create(() => sleep(2).then(() => id()));
        const target = await mount(tracer, handlers);
        async function ask(value) {
          const headers = { [ID]: value, 'content-type': 'application/json' };
          const response = await send(target, { ...request, method: 'POST', headers });
          return [response.headers['x-trace-id'], ...answersIn(JSON.parse(response.text))];
        }
        expect(await Promise.all(IDS.map(ask))).to.deep.equal(IDS.map((value) => [value, value, value]));
        expect(errors).to.deep.equal([]);
      });
    }
  });
}

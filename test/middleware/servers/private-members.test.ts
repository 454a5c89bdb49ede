import { createRequire } from 'node:module';
import { expect } from 'chai';
import Koa from 'koa';
import { expressTracing } from 'throughline/express';
import { koaTracing } from 'throughline/koa';
import { listen, send, until } from '../../support/network.js';
import { withRenamed } from '../../support/renamed.js';
import { withSpans } from '../../support/spans.js';
import { ID } from '../../support/tracing.js';

const require = createRequire(import.meta.url);

/** Two requests must be answered with their IDs. Gives the name of their spans, and how often `onError` heard. */
async function outcomeOf(build) {
  const { tracer, id, reported, errors } = withSpans();
  const target = await listen(build(tracer, id));
  for (const value of ['A', 'B']) {
    const { status, text } = await send(target, { path: '/t/1/x', headers: { [ID]: value } });
    expect([status, text]).to.deep.equal([200, value]);
  }
  await until(() => reported.length === 2);
  for (const { message } of errors) expect(message).to.match(/^A server span lacks its route.*: \S/);
  return [reported[1].name, errors.length];
}

const WHOLE = ['GET /t/:id/x', 0];
const NAMELESS = ['GET', 1];

describe('without a private member of its router', () => {
  const shared = { stack: NAMELESS, 'trust proxy fn': ['GET /t/:id/x', 1], mounted_app: ['GET /*/x', 0] };
  const members = {
    express4: { ...shared, _router: NAMELESS, lazyrouter: NAMELESS },
    express: { ...shared, matchers: NAMELESS, slash: NAMELESS, rawPath: WHOLE, regexpMatcher: WHOLE },
  };
  const shop = (express) => (tracer, id) => {
    const routes = express.Router().get('/x', (_req, res) => res.send(id()));
    const inner = express().set('trust proxy', true).use('/t/:id', routes);
    return express().set('trust proxy', true).use(expressTracing(tracer)).use(inner);
  };

  for (const [name, outcomes] of Object.entries(members)) {
    for (const [member, expected] of Object.entries(outcomes)) {
      it(`${name} is still traced: ${member}`, async () => {
        const express = withRenamed(member, [name, 'router'], () => require(name));
        expect(await outcomeOf(shop(express))).to.deep.equal(expected);
      });
    }
  }

  for (const member of ['regexp', 'keys']) {
    it(`express4 is still traced: ${member}`, async () => {
      const express = withRenamed(`(?<=(?:this|layer)\\.)${member}`, ['express4'], () => require('express4'));
      expect(await outcomeOf(shop(express))).to.deep.equal(NAMELESS);
    });
  }

  for (const member of ['_matchedRoute', 'matched', 'methods', '(?<!path\\.)match']) {
    it(`Koa is still traced: ${member}`, async () => {
      const { Router } = withRenamed(member, ['@koa/router'], () => require('@koa/router'));
      const build = (tracer, id) => {
        const router = new Router().get('/t/:id/x', (ctx) => Object.assign(ctx, { body: id() }));
        return new Koa().use(koaTracing(tracer)).use(router.routes()).callback();
      };
      expect(await outcomeOf(build)).to.deep.equal(NAMELESS);
    });
  }
});

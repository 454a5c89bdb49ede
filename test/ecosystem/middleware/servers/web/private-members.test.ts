import { expect } from 'chai';
import { honoTracing } from 'throughline/hono';
import { webTracing } from 'throughline/web';
import { send, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, withFields } from '../../../../support/tracing.js';
import { honos } from '../../../support/honos.js';
import { hosts } from '../../../support/web-hosts.js';

const as = (value, more = {}) => ({ headers: { [ID]: value }, ...more });

/** Hides members from whoever looks for them, while their owner keeps them, as if they had been renamed. */
function hiding(target, name, replacement) {
  const original = target[name];
  beforeEach(() => {
    target[name] = replacement(original);
  });
  afterEach(() => {
    target[name] = original;
  });
}

for (const { name, serve } of hosts) {
  describe(`webTracing on ${name}, without the private members of Request and Response`, () => {
    const NAMES = ['cache', 'requestCache', 'state', 'response', 'lazy static body'];
    const without = (list) => (target) => list(target).filter(({ description }) => !NAMES.includes(description));
    hiding(Object, 'getOwnPropertySymbols', without);
    if (globalThis.Bun) hiding(globalThis.Bun, 'inspect', () => () => 'Response {}');

    it('takes a text for a stream, and still answers, echoes and ends', async () => {
      const { tracer, id, events, errors } = observed();
      const { headers, text } = await send(await serve(webTracing(tracer, () => Response.json(id()))), as('A'));
      await until(() => events.length === 2);
      expect([headers['x-trace-id'], headers['content-type'], text, errors]).to.deep.equal([
        'A',
        Response.json('').headers.get('content-type'),
        '"A"',
        [],
      ]);
    });

    it('still forwards a field in the request itself', async () => {
      const { tracer } = observed(withFields);
      function handler(request) {
        void request.body;
        tracer.set('tenant', 'known');
        return new Response(request.headers.get('x-tenant-id'));
      }
      expect((await send(await serve(webTracing(tracer, handler, { forward: true })))).text).to.equal('known');
    });
  });
}

for (const { name, Hono } of honos) {
  describe(`${name} without its private members`, () => {
    /** A `req` whose class has lost the members that `isGone` picks, for all but Hono's own methods. */
    const losing = (isGone) => (c, next) => {
      const members = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(c.req));
      for (const key of Reflect.ownKeys(members).filter(isGone)) delete members[key];
      Object.setPrototypeOf(c.req, Object.create(Object.prototype, members));
      return next();
    };
    const LOSSES = {
      'matched routes': losing((key) => key === 'matchedRoutes' || typeof key === 'symbol'),
      routeIndex: (c, next) => {
        Object.defineProperty(c.req, 'routeIndex', { get() {}, set() {} });
        return next();
      },
    };
    for (const [member, lose] of Object.entries(LOSSES)) {
      it(`names spans by the method alone without ${member}, and says so once`, async () => {
        const { tracer, id, reported, errors } = withSpans();
        const app = new Hono().use(lose, honoTracing(tracer)).get('/users/:id', (c) => c.text(id()));
        for (const value of 'AB') expect(await (await app.request('/users/7', as(value))).text()).to.equal(value);
        await until(() => reported.length === 2);
        expect(reported.map((span) => span.name)).to.deep.equal(['GET', 'GET']);
        expect(errors).to.have.length(1);
        expect(errors[0].message).to.match(new RegExp(`^honoTracing: this Hono has no .*${member}, so routes`));
      });
    }

    it("names a guard's refusal after the guard, if the handler behind it cannot be unwrapped", async () => {
      async function nameOf(change) {
        const { tracer, reported } = withSpans();
        const inner = new Hono().all('/:id', (c) => c.text('ok')).onError((_error, c) => c.text('failed', 500));
        const app = new Hono().use(honoTracing(tracer)).use('/u/*', (c, _next) => c.text('no', 401));
        for (const { handler } of app.route('/u', inner).routes) change(handler);
        expect((await app.request('/u/7')).status).to.equal(401);
        await until(() => reported.length === 1);
        return reported[0].name;
      }
      expect(await nameOf(() => {})).to.equal('GET /u/:id');
      expect(await nameOf((handler) => delete handler.__COMPOSED_HANDLER)).to.equal('GET /u/*');
    });
  });
}

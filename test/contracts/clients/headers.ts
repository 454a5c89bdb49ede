import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { deadUrl, recordingServer } from '../../support/network.js';
import { ID, observed, rejectionOf, thrower } from '../../support/tracing.js';

export function headersContract(client) {
  describe(`client contract: ${client.name}`, () => {
    let tracer;
    let errors;
    let id;
    let ours;
    let theirs;
    const as = (value, task) => tracer.run(task, { [ID]: value, 'X-Flow-ID': `flow-${value}` });

    beforeEach(async () => {
      ({ tracer, errors, id } = observed((builder) => builder.trace('X-Flow-ID')));
      [ours, theirs] = [await recordingServer(), await recordingServer()];
    });

    it('sends every trace, and leaves the rest of the request alone', async () => {
      const request = { method: 'POST', headers: { 'content-type': 'text/plain', other: 'kept' }, body: 'hello' };
      const call = client.create(tracer);
      expect(await as('A', () => call(`${ours.url}/a?b=c`, request))).to.deep.equal({ status: 200, text: 'ok' });
      await call(`${ours.url}/a?b=c`, request);
      const [traced, untouched] = ours.requests;
      const headers = { ...untouched.headers, 'x-trace-id': 'A', 'x-flow-id': 'flow-A' };
      expect(traced).to.deep.equal({ ...untouched, headers });
      expect(untouched.headers).to.not.have.any.keys('x-trace-id', 'x-flow-id');
    });

    it('sends nothing from detached work', async () => {
      await as('A', () => tracer.detach(() => client.create(tracer)(ours.url)));
      expect(ours.seen()).to.deep.equal([undefined]);
    });

    it('keeps concurrent callers apart, before and after the call', async () => {
      const call = client.create(tracer);
      const values = Array.from({ length: 30 }, (_, index) => `v${index}`);
      const callAs = (value, index) =>
        as(value, async () => {
          await sleep(index % 5);
          await call(`${ours.url}/${value}`);
          return id();
        });
      expect(await Promise.all(values.map(callAs))).to.deep.equal(values);
      expect(ours.seen()).to.deep.equal(ours.requests.map(({ url }) => url.slice(1)));
    });

    it("lets the caller's header win, in any case", async () => {
      await as('A', () => client.create(tracer)(ours.url, { headers: { 'x-TRACE-id': 'mine' } }));
      expect(ours.requests[0].headers).to.include({ 'x-trace-id': 'mine', 'x-flow-id': 'flow-A' });
    });

    it("never changes the caller's objects", async () => {
      const call = client.create(tracer);
      const request = { headers: { other: 'kept' } };
      await as('A', () => call(ours.url, request));
      await as('B', () => call(ours.url, request));
      expect(request).to.deep.equal({ headers: { other: 'kept' } });
      expect(ours.seen()).to.deep.equal(['A', 'B']);
    });

    it('sends each header once when installed twice', async () => {
      await as('A', () => client.create(tracer, {}, 2)(ours.url));
      expect(ours.seen()).to.deep.equal(['A']);
    });

    it('passes on a transport error, inside the lifecycle', async () => {
      const url = await deadUrl();
      const [error, value] = await as('A', async () => [await rejectionOf(client.create(tracer)(url)), id()]);
      expect([error instanceof Error, value]).to.deep.equal([true, 'A']);
    });

    it('applies every kind of hosts rule', async () => {
      const sticky = /^127\./g;
      const cases = [
        [['127.0.0.1'], true],
        [[ours.host], true],
        [ours.host, true],
        [[theirs.host], false],
        [['localhost'], false],
        [['27.0.0.1'], false],
        [[sticky], true],
        [[sticky], true],
        [[/^127\.0\.0\.1$/], true],
        [[new RegExp(`:${ours.port}$`)], true],
        [[/example/], false],
        [['example.test', (url) => url.pathname === '/path'], true],
        [(url) => url.pathname === '/other', false],
        [[], false],
      ];
      for (const [hosts] of cases) await as('A', () => client.create(tracer, { hosts })(`${ours.url}/path`));
      expect(ours.seen()).to.deep.equal(cases.map(([, allowed]) => (allowed ? 'A' : undefined)));
    });

    it('sends the call without IDs, and reports, when a hosts predicate throws', async () => {
      await as('A', () => client.create(tracer, { hosts: thrower() })(ours.url));
      expect(ours.seen()).to.deep.equal([undefined]);
      expect(errors[0].message).to.equal('boom');
    });

    it('keeps the IDs across a redirect by default', async () => {
      await as('A', () => client.create(tracer)(ours.redirectTo(theirs.url)));
      expect(theirs.seen()).to.deep.equal(['A']);
    });

    it('checks hosts again on each redirect', async () => {
      const call = client.create(tracer, { hosts: [ours.host] });
      const response = await as('A', () => call(ours.redirectTo(theirs.redirectTo(ours.redirectTo('/last')))));
      expect(response).to.deep.equal({ status: 200, text: 'ok' });
      expect([ours.seen(), theirs.seen()]).to.deep.equal([['A', 'A', 'A'], [undefined]]);
    });

    it("leaves the caller's header on a redirect to another host", async () => {
      const call = client.create(tracer, { hosts: [ours.host] });
      await as('A', () => call(ours.redirectTo(theirs.url), { headers: { [ID]: 'mine' } }));
      expect([theirs.seen(), theirs.seen('x-flow-id')]).to.deep.equal([['mine'], [undefined]]);
    });

    it('sends the body again on a 307, and drops it on a 303', async () => {
      const call = client.create(tracer, { hosts: [ours.host] });
      const request = { method: 'POST', body: 'hello', headers: { 'content-type': 'text/plain' } };
      for (const status of [307, 303]) await as('A', () => call(ours.redirectTo(theirs.url, status), request));
      expect(theirs.requests.map(({ method, body }) => `${method} ${body}`)).to.deep.equal(['POST hello', 'GET ']);
    });

    it('refuses bad options at set-up', () => {
      for (const pattern of ['https://a.example', 'a.example/path', '*', 'a.*.example', 'a:99999', '', 7]) {
        expect(() => client.create(tracer, { hosts: [pattern] }), pattern).to.throw(TypeError, 'in hosts must be');
      }
      expect(() => client.create(tracer, { host: ['a'] })).to.throw(TypeError, /^\w+: .*unknown option 'host'/);
      expect(() => client.create(undefined)).to.throw(TypeError, 'must be a Tracer');
    });
  });
}

import { join } from 'node:path';
import { InterceptingCall, Metadata, status } from '@grpc/grpc-js';
import { expect } from 'chai';
import { grpcClientTracing, grpcServerTracing } from 'throughline/grpc';
import { b3, b3Single, w3c, xray } from 'throughline/spans';
import { expectAlike, tracers } from '../../../../support/differential.js';
import { deadUrl, until } from '../../../../support/network.js';
import { scratchFolder } from '../../../../support/process.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../../../support/spans.js';
import { ID, observed, thrower, withFields } from '../../../../support/tracing.js';
import { grpcCall, grpcClient, grpcServer, KINDS, metadataOf } from '../../../support/grpc.js';

const formats = [w3c, b3, b3Single, xray];

/** A server that keeps the metadata it was sent. */
async function recording(handle = (_call, reply) => reply(null, ['ok', 'ok']), at = undefined) {
  const requests = [];
  const record = (call, reply) => {
    requests.push(call.metadata.getMap());
    handle(call, reply);
  };
  const seen = (key = 'x-trace-id') => requests.map((request) => request[key]);
  return { ...(await grpcServer(record, {}, at)), requests, seen };
}

describe('the gRPC client', () => {
  let tracing;
  let target;
  const as = (value, task, more = {}) => tracing.tracer.run(task, { [ID]: value, ...more });
  const inSpan = (task, seed) => as('A', () => tracing.spans.span('parent', task), seed);
  const traced = (to = target, options = {}) =>
    grpcClient(to, { interceptors: [grpcClientTracing(tracing.tracer, options)] });
  const unary = (client, request) => grpcCall(client, 'unary', request).result;
  const outcome = ({ attributes, error } = tracing.reported[0]) => [attributes['rpc.status_code'], error?.type];

  beforeEach(async () => {
    tracing = withSpans({ formats }, withFields);
    target = await recording();
  });

  for (const method of ['cancelWithStatus', 'getPeer']) {
    it(`lets a call without ${method} go out untraced, and says so once`, async () => {
      const without = (options, nextCall) => Object.assign(nextCall(options), { [method]: undefined });
      const client = grpcClient(target, { interceptors: [grpcClientTracing(tracing.tracer), without] });
      await inSpan(() => Promise.all([unary(client), unary(client)]));
      expect(target.seen()).to.deep.equal([undefined, undefined]);
      expect(tracing.errors.map(({ message }) => message)).to.deep.equal([
        'grpcClientTracing: calls go out untraced, because they lack one of ' +
          'start, sendMessageWithContext, cancelWithStatus, getPeer.',
      ]);
    });
  }

  for (const kind of KINDS) {
    describe(kind, () => {
      const name = `shop.Stock/${kind}`;

      it('keeps the callers of one channel apart, in what it sends and in every callback', async () => {
        const { tracer, id } = observed();
        const answerAtEnd = (call, reply) => {
          const answer = () => reply(call.metadata.get('fail').length ? new Error('no') : null, ['a', 'b']);
          return call.readable ? call.resume().on('end', answer) : answer();
        };
        const { requests, ...server } = await recording(answerAtEnd);
        const client = grpcClient(server, { interceptors: [grpcClientTracing(tracer)] });
        const wrong = [];
        const heard = new Set();
        function callAs(value, index) {
          const hear = (place) => heard.add(place) && id() !== value && wrong.push(`${place} of ${value} saw ${id()}`);
          const headers = { caller: String(value), ...(index % 3 === 2 && { fail: 'yes' }) };
          const call = () => grpcCall(client, kind, { headers, hear, messages: ['a', 'b', 'c'] }).result;
          return value === undefined ? call() : tracer.run(call, { [ID]: value });
        }
        for (let round = 0; round < 2; round++) await Promise.all([...'ABCD', undefined, ...'EFGH'].map(callAs));
        expect(wrong).to.deep.equal([]);
        expect(requests.filter((sent) => String(sent['x-trace-id']) === sent.caller)).to.have.length(18);
        const places = { unary: ['callback'], clientStream: ['callback', 'written'], serverStream: ['data', 'error'] };
        expect([...heard]).to.include.members(['metadata', 'status', ...(places[kind] ?? ['written', 'data', 'end'])]);
      });

      it('makes one span, sends it in every format, and ends it before its parent', async () => {
        const client = traced();
        const seed = { traceparent: TRACEPARENT, tracestate: 'a=1' };
        await inSpan(() => new Promise((resolve) => grpcCall(client, kind).call.on('status', resolve)), seed);
        expect(tracing.shape()).to.deep.equal([`parent>${name}`, `${PARENT}>parent`]);
        const [{ kind: spanKind, context, attributes, error }] = tracing.reported;
        for (const format of formats) {
          expect(format.read(target.requests[0])).to.include({ traceId: TRACE, spanId: context.spanId, sampled: true });
        }
        expect([spanKind, error, target.seen('tracestate')]).to.deep.equal(['client', undefined, ['a=1']]);
        expect(attributes).to.deep.equal({
          'rpc.system.name': 'grpc',
          'rpc.method': name,
          'rpc.status_code': 'OK',
          'rpc.system': 'grpc',
          'rpc.service': name.split('/')[0],
          'rpc.grpc.status_code': 0,
          'server.address': '127.0.0.1',
          'server.port': target.port,
          'network.peer.address': '127.0.0.1',
          'network.peer.port': target.port,
        });
      });

      it('records a cancel by the caller as no error, and answers in its context whoever cancels', async () => {
        const silent = await recording(() => {});
        const heard = new Set();
        const { call, result } = await as('A', async () =>
          grpcCall(traced(silent), kind, { hear: () => heard.add(tracing.id()) }),
        );
        await until(() => silent.requests.length === 1);
        as('B', () => call.cancel());
        expect((await result).status).to.equal('CANCELLED');
        expect([outcome(), [...heard]]).to.deep.equal([['CANCELLED', undefined], ['A']]);
      });

      it('records a deadline as an error', async () => {
        const client = traced(await recording(() => {}));
        await inSpan(() => grpcCall(client, kind, { options: { deadline: Date.now() + 30 } }).result);
        expect(outcome()).to.deep.equal(['DEADLINE_EXCEEDED', 'DEADLINE_EXCEEDED']);
      });

      it('behaves alike, traced and untraced', async () => {
        const server = await recording((call, reply) => {
          const [how] = call.metadata.get('how');
          if (how === 'head') call.sendMetadata(metadataOf({ a: '1' }));
          reply(how === 'ok' ? null : { code: status.ABORTED, details: 'Zoë' }, how === 'ok' ? ['a', 'b'] : []);
        });
        for (const how of ['ok', 'head', 'trailers only']) {
          await expectAlike(tracers(), async (tracer) => {
            const client = grpcClient(server, { interceptors: tracer ? [grpcClientTracing(tracer)] : [] });
            const order = [];
            const headers = { how, twice: ['1', '2'], 'b-bin': Buffer.from([0, 255]) };
            const hear = (place) => place !== 'written' && order.push(place);
            const call = () => grpcCall(client, kind, { headers, hear }).result;
            const seen = await (tracer ? tracer.run(call) : call());
            for (const part of [seen.head ?? {}, seen.trailers]) delete part.date;
            const { 'x-trace-id': _id, traceparent: _span, ...sent } = server.requests.at(-1);
            return { seen, order, sent };
          });
        }
      });
    });
  }

  it("lets the caller's value win, and never changes its metadata", async () => {
    const client = traced();
    const [shared, own] = [metadataOf({ other: 'kept' }), metadataOf({ 'x-TRACE-id': 'mine', TraceParent: 'mine' })];
    for (const value of ['A', 'B']) await as(value, () => unary(client, { metadata: shared }));
    await inSpan(() => unary(client, { metadata: own }), { traceparent: TRACEPARENT, tracestate: 'a=1' });
    expect([target.seen(), shared.getMap()]).to.deep.equal([['A', 'B', 'mine'], { other: 'kept' }]);
    expect(target.requests[2])
      .to.include({ traceparent: 'mine', 'x-b3-traceid': TRACE })
      .and.not.have.property('tracestate');
  });

  it("keeps the metadata's options", async () => {
    const metadata = new Metadata({ waitForReady: true });
    const client = traced({ host: new URL(await deadUrl()).host });
    const result = await inSpan(() => unary(client, { metadata, options: { deadline: Date.now() + 200 } }));
    expect(result.status).to.equal('DEADLINE_EXCEEDED');
  });

  it('carries fields and baggage to a traced server, but for local ones', async () => {
    const far = observed(withFields).tracer;
    const handle = (call, reply) => reply(null, [[far.snapshot(), ...call.metadata.get('baggage')]]);
    const client = traced(await grpcServer(handle, { interceptors: [grpcServerTracing(far)] }));
    const fields = { userId: 'secret', tenant: 'acme', experiment: 'Zoë' };
    function call() {
      for (const [name, value] of Object.entries(fields)) tracing.tracer.set(name, value);
      return unary(client);
    }
    const { messages } = await as('A', call, { baggage: 'other=1' });
    expect(messages).to.deep.equal([[{ [ID]: 'A', tenant: 'acme', experiment: 'Zoë' }, 'experiment=Zo%C3%AB,other=1']]);
  });

  it('sends nothing outside a lifecycle, unless a span is current', async () => {
    const client = traced();
    await as('A', () => tracing.tracer.detach(() => unary(client)));
    await tracing.spans.span('script', () => unary(client));
    expect(target.requests[0]).to.have.all.keys('user-agent');
    expect([target.seen(), target.seen('traceparent').map(Boolean)]).to.deep.equal([
      [undefined, undefined],
      [false, true],
    ]);
  });

  it('passes on a decision not to sample, and records nothing', async () => {
    await inSpan(() => unary(traced()), { b3: '0' });
    expect([tracing.reported, target.seen('x-b3-sampled')]).to.deep.equal([[], ['0']]);
  });

  it('makes one span when it is there twice, and the first options stand', async () => {
    const interceptors = [{ hosts: [] }, {}].map((options) => grpcClientTracing(tracing.tracer, options));
    await inSpan(() => unary(grpcClient(target, { interceptors })));
    await inSpan(() => unary(grpcClient(target, { interceptors: interceptors.toReversed() })));
    expect([target.seen(), tracing.reported.length]).to.deep.equal([[undefined, 'A'], 4]);
  });

  it("runs an earlier interceptor in the caller's context, and gives each of its retries a span", async () => {
    const flaky = await recording((_call, reply) =>
      reply(flaky.requests.length === 1 ? new Error('no') : null, ['ok']),
    );
    const retryOnce = (options, nextCall) =>
      new InterceptingCall(nextCall(options), {
        start: (metadata, listener, next) =>
          next(metadata, {
            onReceiveMessage() {},
            onReceiveMetadata: (head) => listener.onReceiveMetadata(head),
            onReceiveStatus() {
              const again = nextCall(options);
              again.start(metadata, listener);
              again.sendMessage('a');
              again.halfClose();
            },
          }),
      });
    const client = grpcClient(flaky, { interceptors: [retryOnce, grpcClientTracing(tracing.tracer)] });
    await as('opener', () => new Promise((resolve) => client.waitForReady(Infinity, resolve)));
    expect((await inSpan(() => unary(client))).messages).to.deep.equal(['ok']);
    expect(flaky.seen()).to.deep.equal(['A', 'A']);
    expect(tracing.shape()).to.deep.equal(['parent>shop.Stock/unary', 'parent>shop.Stock/unary', '>parent']);
  });

  it('applies every kind of hosts rule to the target, and records the call either way', async () => {
    const cases = [
      ['127.0.0.1', true],
      [[target.host], true],
      ['127.0.0.1:1', false],
      ['localhost', false],
      [/^127\./, true],
      [(url) => url.pathname === '/shop.Stock/unary', true],
      [thrower(), false],
      [[], false],
    ];
    for (const [hosts] of cases)
      await as('A', () => unary(traced(target, { hosts }), { options: { host: 'localhost' } }));
    expect(target.requests.map((sent) => Object.keys(sent).length > 1)).to.deep.equal(cases.map(([, sent]) => sent));
    expect([tracing.reported.length, tracing.errors.map(({ message }) => message)]).to.deep.equal([8, ['boom']]);
  });

  it('reads every form of a target', async () => {
    const path = join(scratchFolder(), 'grpc.sock');
    const local = await recording(undefined, `unix:${path}`);
    const list = `${target.host},${target.host}`;
    const hosts = [target.host, 'localhost'];
    for (const host of [`dns:///${target.host}`, `ipv4:${target.host}`, `ipv4:${list}`, local.host, `unix://${path}`]) {
      await as('A', () => unary(traced({ host }, { hosts })));
    }
    expect([...target.seen(), ...local.seen()]).to.deep.equal(['A', 'A', undefined, 'A', 'A']);
    const addresses = tracing.reported.map(({ attributes }) => attributes['server.address']);
    expect(addresses).to.deep.equal(['127.0.0.1', '127.0.0.1', list, path, path]);
  });

  it('marks every status but OK as failed, also a CANCELLED that the server sends', async () => {
    const client = traced(await recording((call, reply) => reply({ code: call.request, details: 'why' })));
    const codes = Array.from({ length: 16 }, (_, index) => index + 1);
    for (const code of codes) await as('A', () => unary(client, { messages: [code] }));
    expect(tracing.reported.map((span) => outcome(span))).to.deep.equal(
      codes.map((code) => [status[code], status[code]]),
    );
    expect(tracing.reported[0].error.message).to.equal('why');
  });

  it('records a refused connection, and passes it on inside the lifecycle', async () => {
    const client = traced({ host: new URL(await deadUrl()).host });
    const heard = new Set();
    await inSpan(() => unary(client, { hear: () => heard.add(tracing.id()) }));
    expect([outcome(), [...heard]]).to.deep.equal([['UNAVAILABLE', 'UNAVAILABLE'], ['A']]);
  });

  it('records a cancel that comes from the parent call as no error', async () => {
    const silent = await recording(() => {});
    const client = traced(silent);
    const interceptors = [grpcServerTracing(tracing.tracer)];
    const gateway = await grpcServer((parent) => unary(client, { options: { parent } }), { interceptors });
    const { call } = grpcCall(grpcClient(gateway), 'unary', { headers: { [ID]: 'A' } });
    await until(() => silent.requests.length === 1);
    call.cancel();
    await until(() => tracing.reported.length === 2);
    expect(tracing.reported.map((span) => outcome(span))).to.deep.equal(Array(2).fill(['CANCELLED', undefined]));
    expect(silent.seen()).to.deep.equal(['A']);
  });

  it('gives the methods that the server does not know one name', async () => {
    const client = traced();
    for (const path of ['/a/b', '/a/c']) {
      await as('A', () => new Promise((resolve) => client.makeUnaryRequest(path, Buffer.from, String, '', resolve)));
    }
    const summary = ({ name, attributes }) => [name, attributes['rpc.method'], attributes['rpc.method_original']];
    expect(tracing.reported.map(summary)).to.deep.equal([
      ['grpc', '_OTHER', 'a/b'],
      ['grpc', '_OTHER', 'a/c'],
    ]);
    expect(tracing.reported[0].attributes).to.not.have.property('rpc.service');
  });

  it('ends the span when a later interceptor throws at the start', () => {
    const broken = (options, nextCall) => new InterceptingCall(nextCall(options), { start: thrower() });
    const client = grpcClient(target, { interceptors: [grpcClientTracing(tracing.tracer), broken] });
    expect(() => as('A', () => unary(client))).to.throw('boom');
    expect(tracing.reported.map(({ error }) => error.message)).to.deep.equal(['boom']);
  });

  it('passes on what a later interceptor throws also without spans', () => {
    const { tracer } = observed();
    const broken = (options, nextCall) => new InterceptingCall(nextCall(options), { start: thrower() });
    const client = grpcClient(target, { interceptors: [grpcClientTracing(tracer), broken] });
    expect(() => tracer.run(() => unary(client))).to.throw('boom');
  });

  for (const [name, listener] of Object.entries({ 'no listener': undefined, 'an empty listener': {} })) {
    it(`serves an earlier interceptor that starts a call with ${name}`, async () => {
      for (const { tracer, errors } of [tracing, observed()]) {
        let status;
        const later = (options, nextCall) =>
          new InterceptingCall(nextCall(options), {
            start: (metadata, _listener, next) =>
              next(metadata, {
                onReceiveStatus(got, pass) {
                  pass(got);
                  status = got.code;
                },
              }),
          });
        const deaf = (options, nextCall) => {
          const call = nextCall(options);
          const { start } = call;
          return Object.assign(call, { start: (metadata) => start.call(call, metadata, listener) });
        };
        tracer.run(() => void unary(grpcClient(target, { interceptors: [deaf, grpcClientTracing(tracer), later] })));
        await until(() => status === 0);
        expect(errors).to.deep.equal([]);
      }
    });
  }

  it('records a status without details under its name, and a failure after a cancel as one', async () => {
    const client = traced(await recording((_call, reply) => reply({ code: status.ABORTED, details: '' })));
    await as('A', () => unary(client));
    const silent = traced(await recording(() => {}));
    const { call, result } = await as('A', async () => grpcCall(silent, 'unary'));
    call.call.cancelWithStatus(status.INTERNAL, 'own');
    await result;
    expect(tracing.reported.map(({ error }) => [error.type, error.message])).to.deep.equal([
      ['ABORTED', 'ABORTED'],
      ['INTERNAL', 'own'],
    ]);
  });

  it('names the service of any path, and no port for a socket', async () => {
    const local = await recording(undefined, `unix:${join(scratchFolder(), 'grpc.sock')}`);
    const client = traced(local);
    for (const path of ['a.B/c', '/a/b/c', '/method']) {
      await as(
        'A',
        () => new Promise((resolve) => client.makeUnaryRequest(path, Buffer.from, String, '', resolve).cancel()),
      );
    }
    expect(tracing.reported.map(({ name, attributes }) => [name, attributes['rpc.service']])).to.deep.equal([
      ['a.B/c', 'a.B'],
      ['a/b/c', 'a/b'],
      ['method', ''],
    ]);
    expect(tracing.reported[0].attributes).to.not.have.property('server.port');
  });

  it('refuses bad options at set-up', () => {
    const { tracer } = tracing;
    expect(() => grpcClientTracing(tracer, { hosts: ['dns:///a'] })).to.throw(TypeError, 'in hosts must be');
    expect(() => grpcClientTracing(tracer, { host: ['a'] })).to.throw(TypeError, "unknown option 'host'");
    expect(() => grpcClientTracing(undefined)).to.throw(TypeError, 'must be a Tracer');
  });
});

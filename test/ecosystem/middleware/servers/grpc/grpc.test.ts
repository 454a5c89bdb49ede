import Module from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import grpc, { Metadata, ServerInterceptingCall, status } from '@grpc/grpc-js';
import { expect } from 'chai';
import { Tracer } from 'throughline';
import { grpcClientTracing, grpcServerTracing } from 'throughline/grpc';
import { expectAlike, tracers } from '../../../../support/differential.js';
import { afterTest, until } from '../../../../support/network.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../../../support/spans.js';
import { ID, observed, thrower } from '../../../../support/tracing.js';
import { grpcCall, grpcClient, grpcServer, KINDS, metadataOf } from '../../../support/grpc.js';

const as = (value, more = {}) => ({ headers: { [ID]: value }, ...more });
const failWith = (code, more) => (_call, reply) => reply({ code, details: 'no', ...more });
const answer = (_call, reply) => reply(null, ['ok']);

describe('the gRPC server', () => {
  let tracing;
  let tracer;
  let events;
  let id;
  const ended = (count = 1) => until(() => events.length === 2 * count);
  const statuses = () => tracing.reported.map(({ attributes, error }) => [attributes['rpc.status_code'], error?.type]);
  async function start(handle, { before = [], after = [], ...serverOptions } = {}, options = { checkContext: true }) {
    const interceptors = [...before, grpcServerTracing(tracer, options), ...after];
    return grpcClient(await grpcServer(handle, { interceptors, ...serverOptions }));
  }
  /** An interceptor that passes the request's metadata on through `pass`. */
  const onMetadata = (pass) => (_method, call) => {
    const own = new ServerInterceptingCall(call, {
      start: (next) => next({ onReceiveMetadata: (metadata, go) => pass(() => go(metadata), own) }),
    });
    return own;
  };

  beforeEach(() => {
    tracing = withSpans();
    ({ tracer, events, id } = tracing);
  });
  afterEach(() => void expect(tracing.errors).to.deep.equal([]));

  for (const kind of KINDS) {
    describe(kind, () => {
      it('runs the handler and all events of concurrent calls inside', async () => {
        const wrong = [];
        const heard = new Set();
        const client = await start(async (call, reply) => {
          const [own] = call.metadata.get(ID);
          const check = (place) => () => {
            heard.add(place);
            if (id() !== own || tracer.of(call)[ID] !== own) wrong.push(`${place} of ${own} saw ${id()}`);
          };
          check('handler')();
          for (const event of ['data', 'end', 'drain', 'finish', 'close', 'cancelled']) call.on(event, check(event));
          if (call.readable) await new Promise((resolve) => call.on('end', resolve));
          if (call.getPath().match(/serverStream|bidi/)) {
            while (call.write('x'.repeat(9000)));
            await new Promise((resolve) => call.on('drain', resolve));
          }
          answer(call, reply);
        });
        const messages = Array(20).fill('y'.repeat(3000));
        await Promise.all([...'ABCDEFGH'].map((value) => grpcCall(client, kind, as(value, { messages })).result));
        await ended(8);
        expect([wrong, new Set(events).size]).to.deep.equal([[], 16]);
        const expected = { unary: [], clientStream: ['data', 'end'], serverStream: ['drain', 'finish'] };
        expect([...heard]).to.include.members(['cancelled', ...(expected[kind] ?? Object.values(expected).flat())]);
      });

      it("makes one span under the caller, by OpenTelemetry's conventions", async () => {
        const client = await start((call, reply) => tracing.spans.span('work', () => answer(call, reply)));
        await grpcCall(client, kind, { headers: { [ID]: 'A', traceparent: TRACEPARENT } }).result;
        await ended();
        const name = `shop.Stock/${kind}`;
        expect(tracing.shape()).to.deep.equal([`${name}>work`, `${PARENT}>${name}`]);
        const { context, kind: spanKind, error, attributes } = tracing.named(name);
        const port = Number(client.getChannel().getTarget().split(':').at(-1));
        expect([context.traceId, spanKind, error]).to.deep.equal([TRACE, 'server', undefined]);
        expect(attributes).to.include({
          [ID]: 'A',
          'rpc.system.name': 'grpc',
          'rpc.method': name,
          'rpc.status_code': 'OK',
          'rpc.system': 'grpc',
          'rpc.service': name.split('/')[0],
          'rpc.grpc.status_code': 0,
          'server.address': '127.0.0.1',
          'server.port': port,
          'network.peer.address': '127.0.0.1',
          'client.address': '127.0.0.1',
          'network.local.port': port,
        });
      });

      it('echoes in the trailers of an error, and sends no head for it', async () => {
        const client = await start(failWith(status.NOT_FOUND, { metadata: metadataOf({ why: 'gone' }) }));
        for (const value of ['A', 'B']) {
          const { head, trailers } = await grpcCall(client, kind, as(value)).result;
          expect(head).to.equal(undefined);
          expect(trailers).to.include({ 'x-trace-id': value, why: 'gone' });
        }
      });

      it('ends once, and not as failed, when the client cancels', async () => {
        const seen = [];
        const client = await start((call) => seen.push('called') && call.on('cancelled', () => seen.push(id())));
        const { call } = grpcCall(client, kind, as('A', { options: { deadline: Date.now() + 60_000 } }));
        await until(() => seen.length === 1);
        call.cancel();
        await ended();
        expect([seen, events, statuses()]).to.deep.equal([['called', 'A'], ['+A', '-A'], [['CANCELLED', undefined]]]);
      });

      // The header in place of the `deadline` option, whose timer in the client would race with the call's delivery.
      for (const [first, act] of Object.entries({ server: () => {}, client: (call) => call.cancel() })) {
        it(`ends as failed when the ${first} meets the deadline, whatever the handler says later`, async () => {
          const client = await start((call, reply) => {
            call.on('cancelled', () => answer(call, reply));
            act(sent.call);
          });
          const sent = grpcCall(client, kind, { headers: { 'grpc-timeout': '40m' } });
          await sent.result;
          await ended();
          expect(statuses()).to.deep.equal([['DEADLINE_EXCEEDED', 'DEADLINE_EXCEEDED']]);
        });
      }

      const HANDLERS = {
        'an answer': answer,
        'no message': (_call, reply) => reply(null, [null]),
        'a head and trailers': (call, reply) => {
          call.sendMetadata(metadataOf({ a: ['1', '2'], 'b-bin': Buffer.from([0, 255]) }));
          reply(null, ['ok', 'more'], metadataOf({ c: '3' }));
        },
        'an error': failWith(status.ABORTED, { details: 'Zoë' }),
        'an error after the head': (call, reply) => {
          call.sendMetadata(new Metadata());
          reply(new Error('late'), ['part']);
        },
        'a throw': thrower(),
        'too large an answer': (_call, reply) => reply(null, ['x'.repeat(2000)]),
        'what the call shows': (call, reply) =>
          reply(null, [[call.getPath(), call.getDeadline(), call.getAuthContext(), inspect(call.metadata)].join()]),
      };
      for (const [name, handle] of Object.entries(HANDLERS)) {
        it(`answers alike, traced and untraced, with ${name}`, () =>
          expectAlike(tracers(), async (tracer) => {
            const interceptors = tracer ? [grpcServerTracing(tracer)] : [];
            const target = await grpcServer(handle, { interceptors, 'grpc.max_send_message_length': 1000 });
            const seen = await grpcCall(grpcClient(target), kind).result;
            for (const part of [seen.head ?? {}, seen.trailers])
              for (const key of ['date', 'x-trace-id']) delete part[key];
            return seen;
          }));
      }
    });
  }

  it('marks as failed the statuses that are the fault of the server, and no others', async () => {
    const client = await start((call, reply) => reply({ code: call.request, details: 'why' }));
    for (let code = 1; code <= 17; code++) await grpcCall(client, 'unary', { messages: [code] }).result;
    await ended(17);
    const names = Array.from({ length: 17 }, (_, index) => status[index + 1] ?? 'UNKNOWN');
    const failures = ['UNKNOWN', 'DEADLINE_EXCEEDED', 'UNIMPLEMENTED', 'INTERNAL', 'UNAVAILABLE', 'DATA_LOSS'];
    expect(statuses()).to.deep.equal(names.map((name) => [name, failures.includes(name) ? name : undefined]));
    expect(tracing.reported[1].error.message).to.equal('why');
  });

  it('records a failure without details under the name of its status', async () => {
    await grpcCall(await start(failWith(status.INTERNAL, { details: '' })), 'unary').result;
    await ended();
    expect(tracing.reported[0].error).to.include({ type: 'INTERNAL', message: 'INTERNAL' });
  });

  it("gives a stream's events its own values when another lifecycle writes to it", async () => {
    const seen = [];
    let subscriber;
    const client = await start((call) => {
      call.sendMetadata(new Metadata());
      subscriber = call.on('drain', () => seen.push(id()) && call.end()).on('finish', () => seen.push(id()));
    });
    const { result } = grpcCall(client, 'serverStream', as('A'));
    await until(() => subscriber);
    tracer.run(() => {
      while (subscriber.write('news'));
    });
    expect([(await result).status, seen]).to.deep.equal(['OK', ['A', 'A']]);
  });

  it('records and echoes what grpc-js itself answers', async () => {
    const client = await start(answer, { 'grpc.max_receive_message_length': 10 });
    const { trailers } = await grpcCall(client, 'unary', as('A', { messages: ['x'.repeat(100)] })).result;
    await ended();
    expect([trailers['x-trace-id'], statuses()]).to.deep.equal(['A', [['RESOURCE_EXHAUSTED', undefined]]]);
  });

  it('makes no span for a method that it does not have', async () => {
    const client = await start(answer);
    const { code } = await new Promise((resolve) => client.makeUnaryRequest('/a/b', Buffer.from, String, '', resolve));
    expect([code, events, tracing.reported]).to.deep.equal([status.UNIMPLEMENTED, [], []]);
  });

  it("leaves the handler's own value, and never changes its metadata", async () => {
    const [shared, own] = [new Metadata(), metadataOf({ [ID]: 'mine' })];
    const client = await start((call, reply) => {
      call.sendMetadata(call.request === 'own' ? own : shared);
      answer(call, reply);
    });
    const echoOf = async (value) => (await grpcCall(client, 'unary', as(value, { messages: [value] })).result).head;
    const heads = [await echoOf('A'), await echoOf('B'), await echoOf('own')];
    expect([heads.map((head) => head['x-trace-id']), shared.getMap()]).to.deep.equal([['A', 'B', 'mine'], {}]);
  });

  it('does not stop a client from retrying', async () => {
    let attempts = 0;
    const handle = (call, reply) => (++attempts < 3 ? failWith(status.UNAVAILABLE) : answer)(call, reply);
    const target = await grpcServer(handle, { interceptors: [grpcServerTracing(tracer)] });
    const backoff = { initialBackoff: '0.001s', maxBackoff: '0.001s', backoffMultiplier: 1 };
    const retryPolicy = { maxAttempts: 3, retryableStatusCodes: ['UNAVAILABLE'], ...backoff };
    const config = JSON.stringify({ loadBalancingConfig: [], methodConfig: [{ name: [{}], retryPolicy }] });
    const client = grpcClient(target, { 'grpc.service_config': config });
    expect((await grpcCall(client, 'unary').result).messages).to.deep.equal(['ok']);
  });

  it('runs a later interceptor inside, and echoes on its refusal', async () => {
    const refuse = onMetadata((_go, call) => call.sendStatus({ code: status.UNAUTHENTICATED, details: id() }));
    const { details, trailers } = await grpcCall(await start(answer, { after: [refuse] }), 'unary', as('A')).result;
    await ended();
    expect([details, trailers['x-trace-id'], statuses()]).to.deep.equal(['A', 'A', [['UNAUTHENTICATED', undefined]]]);
  });

  it('works after another interceptor, and re-enters the same lifecycle when it is there twice', async () => {
    const lose = onMetadata((go) => tracer.detach(() => sleep(1).then(go)));
    const after = [lose, grpcServerTracing(tracer, { trust: false })];
    const client = await start((_call, reply) => reply(null, [id()]), { before: [lose], after });
    const { head, messages } = await grpcCall(client, 'bidi', as('A')).result;
    await ended();
    expect([head['x-trace-id'], messages, events, statuses().length]).to.deep.equal(['A', ['A'], ['+A', '-A'], 1]);
  });

  it('tells trust of the path and the peer', async () => {
    const asked = [];
    const trust = (call) => asked.push(call.getPath(), call.getPeer().split(':')[0], call.getAuthContext());
    await grpcCall(await start(answer, {}, { trust }), 'unary').result;
    expect(asked).to.deep.equal(['/shop.Stock/unary', '127.0.0.1', {}]);
  });

  it('refuses at set-up, on both sides, a name that gRPC cannot carry', () => {
    const names = ['X-Trace+ID', 'trace-bin', 'Grpc-Trace', 'User-Agent'];
    const withField = Tracer.builder().trace(ID).field('tenant', { header: 'tenant!' }).build();
    for (const create of [grpcServerTracing, grpcClientTracing]) {
      for (const name of names) expect(() => create(Tracer.create(name))).to.throw(TypeError, `cannot carry '${name}'`);
      expect(() => create(withField)).to.throw(TypeError, "cannot carry 'tenant!'");
      create(Tracer.create('x_trace.id-2'));
    }
  });

  it('says so at set-up when the grpc-js that is loaded has no server interceptors', () => {
    const property = Object.getOwnPropertyDescriptor(grpc, 'ServerInterceptingCall');
    afterTest(() => void Object.defineProperty(grpc, 'ServerInterceptingCall', property));
    delete grpc.ServerInterceptingCall;
    grpcServerTracing(tracer);
    expect(tracing.errors.splice(0)).to.match(/needs @grpc\/grpc-js 1\.10 or later/);
  });

  it('is set up, without that check, on a runtime that has no Module._cache', () => {
    const property = Object.getOwnPropertyDescriptor(Module, '_cache');
    delete Module._cache;
    try {
      expect([typeof grpcServerTracing(tracer), tracing.errors]).to.deep.equal(['function', []]);
    } finally {
      Object.defineProperty(Module, '_cache', property);
    }
  });
});

describe("the gRPC server's response", () => {
  async function call(tracer, handle, options = {}, kind = 'unary') {
    const target = await grpcServer(handle, { interceptors: [grpcServerTracing(tracer, options)] });
    return grpcCall(grpcClient(target), kind, as('A')).result;
  }
  const headThen = (handle) => (call, reply) => {
    call.sendMetadata(new Metadata());
    handle(call, reply);
  };
  const ECHOES = {
    'a success': [answer, ['A', undefined]],
    'a success without a head': [(_call, reply) => reply(null), [undefined, 'A']],
    'an error after the head': [headThen(failWith(status.ABORTED)), ['A', 'A']],
  };
  for (const [what, [handle, echoes]] of Object.entries(ECHOES)) {
    it(`has the echo where a client looks for it after ${what}`, async () => {
      const { head, trailers } = await call(observed().tracer, handle, {}, 'serverStream');
      expect([head?.['x-trace-id'], trailers['x-trace-id']]).to.deep.equal(echoes);
    });
  }

  it("keeps the handler's head and trailers when echo is false", async () => {
    const handle = (call, reply) => {
      call.sendMetadata(metadataOf({ a: '1' }));
      reply({ code: status.ABORTED, metadata: metadataOf({ b: '2' }) });
    };
    const { head, trailers } = await call(observed().tracer, handle, { echo: false });
    expect([head.a, trailers.b, head['x-trace-id'], trailers['x-trace-id']]).to.eql(['1', '2', undefined, undefined]);
  });

  const REPORTS = { NOT_FOUND: 1, DEADLINE_EXCEEDED: 0, RESOURCE_EXHAUSTED: 0, UNIMPLEMENTED: 0, INTERNAL: 0 };
  for (const [name, count] of Object.entries(REPORTS)) {
    it(`${count ? 'proves a' : 'proves no'} lost context with ${name} from outside`, async () => {
      const { tracer, errors } = observed();
      const handle = (call, reply) => tracer.detach(() => failWith(status[name])(call, reply));
      await call(tracer, handle, { checkContext: true });
      expect(errors).to.have.length(count);
    });
  }

  it('is checked where its head is sent, and not after that', async () => {
    const { tracer, errors } = observed();
    const lose = (handle) => (call, reply) => tracer.detach(() => handle(call, reply));
    await call(tracer, headThen(lose(answer)), { checkContext: true });
    expect(errors).to.deep.equal([]);
    await call(tracer, lose(headThen(failWith(status.INTERNAL))), { checkContext: true });
    expect(errors).to.have.length(1);
  });

  it('names grpcServerTracing in an error at set-up', () => {
    expect(() => grpcServerTracing(observed().tracer, { echo: 1 })).to.throw(TypeError, 'grpcServerTracing: echo');
  });
});

describe('the gRPC server on a call of grpc-js 1.10, which has fewer methods', () => {
  function begin(tracer, options, deadline = Number.POSITIVE_INFINITY) {
    const call = { getPeer: () => '192.0.2.1:50', getDeadline: () => deadline, sendStatus() {} };
    call.start = (listener) => Object.assign(call, { listener });
    grpcServerTracing(tracer, options)({ path: '/a.B/c' }, call).start({ onReceiveMetadata() {}, onCancel() {} });
    return call;
  }

  it('takes the peer from getPeer, and keeps the first status', () => {
    const { tracer, reported, errors } = withSpans();
    const call = begin(tracer, { trust: (request) => request.getAuthContext() === undefined });
    call.listener.onReceiveMetadata(metadataOf({ [ID]: 'A' }));
    call.sendStatus({ code: status.INTERNAL, details: 'first' });
    call.sendStatus({ code: status.UNKNOWN, details: 'second' });
    call.listener.onCancel();
    expect([reported[0].error, errors]).to.deep.equal([{ type: 'INTERNAL', message: 'first' }, []]);
    expect(reported[0].attributes).to.include({ [ID]: 'A', 'network.peer.address': '192.0.2.1' });
  });

  it('takes a cancel just before the deadline for the deadline', () => {
    const { tracer, reported } = withSpans();
    const { listener } = begin(tracer, {}, Date.now() + 45);
    listener.onReceiveMetadata(new Metadata());
    listener.onCancel();
    expect(reported[0].attributes['rpc.status_code']).to.equal('DEADLINE_EXCEEDED');
  });

  it('begins no lifecycle for a call that is cancelled before its metadata', () => {
    const { tracer, events } = observed();
    begin(tracer).listener.onCancel();
    expect(events).to.deep.equal([]);
  });
});

describe('the check of which grpc-js is loaded', () => {
  const entry = (root) => `${root}/@grpc/grpc-js/build/src/index.js`;
  const [OLD, NEW] = [{ exports: {} }, { exports: { ServerInterceptingCall } }];
  const CACHES = {
    'an old copy on Windows': [{ [entry('C:').replaceAll('/', '\\')]: OLD }, 1],
    'an old copy beside a new one': [{ [entry('/a')]: OLD, [entry('/b')]: NEW }, 0],
    'other files alone': [{ [`${entry('/a')}on`]: OLD, '/a/index.js': OLD }, 0],
  };
  for (const [what, [cache, count]] of Object.entries(CACHES)) {
    it(`${count ? 'speaks' : 'is silent'} with ${what}`, () => {
      const { tracer, errors } = observed();
      const { _cache } = Module;
      Module._cache = cache;
      try {
        grpcServerTracing(tracer);
      } finally {
        Module._cache = _cache;
      }
      expect(errors).to.have.length(count);
    });
  }
});

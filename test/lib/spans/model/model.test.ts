import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { random64, Tracer } from 'throughline';
import { b3, createSpans, w3c } from 'throughline/spans';
import { runModule } from '../../../support/process.js';
import { collector, PARENT, TRACE, withSpans } from '../../../support/spans.js';
import { rejectionOf, thrower } from '../../../support/tracing.js';

describe('spans', () => {
  it('nest across awaits, with parallel ones as siblings', async () => {
    const { spans, shape, reported, named } = withSpans();
    const before = Date.now();
    const result = await spans.span('root', () =>
      Promise.all([
        spans.span('a', () => sleep(20).then(() => spans.span('a1', () => 1))),
        spans.span('b', async () => 2),
      ]),
    );
    expect([result, shape()]).to.deep.equal([
      [1, 2],
      ['root>b', 'a>a1', 'root>a', '>root'],
    ]);
    expect(reported.map(({ isRoot }) => isRoot)).to.deep.equal([false, false, false, true]);
    expect(new Set(reported.map(({ context }) => context.traceId)).size).to.equal(1);
    expect(named('root').context.traceId).to.match(/^[0-9a-f]{32}$/);
    expect(named('root').duration).to.be.at.least(named('a').duration).and.at.least(15);
    expect(named('root').startTime).to.be.within(before - 1000, Date.now() + 1000);
  });

  it('record a throw, on the step under way too, and pass it on', async () => {
    const { spans, named } = withSpans();
    const error = new RangeError('boom');
    expect(() => spans.span('sync', thrower(error))).to.throw(error);
    const failing = async (span) => {
      span.step('fine');
      span.step('failing');
      throw 'text';
    };
    expect(await rejectionOf(spans.span('async', failing))).to.equal('text');
    expect(named('sync').error).to.deep.equal({ type: 'RangeError', message: 'boom' });
    expect(named('sync').events[0].attributes['exception.stacktrace']).to.equal(error.stack);
    expect(['async', 'fine', 'failing'].map((name) => named(name).error?.message)).to.deep.equal([
      'text',
      undefined,
      'text',
    ]);
  });

  it('keep typed attributes, addresses and timed events, and ignore changes after the end', () => {
    const { spans, reported } = withSpans();
    const span = spans.open('a', {
      kind: 'producer',
      attributes: { n: 1.5, none: undefined },
      peer: { address: 'q', port: 1 },
    });
    const list = ['x'];
    span.setName('b').setAttribute('list', list).setAttribute('ok', false).setLocal({ address: 'here' });
    span.addEvent('plain').addEvent('took', 5).addEvent('both', { k: 'v' }, 7);
    list.push('later');
    span.end();
    span.setAttribute('late', 1).addEvent('late').recordError(new Error('late')).end();
    const [{ name, kind, attributes, events, error }] = reported;
    expect([reported.length, name, kind, error, span.isRecording]).to.deep.equal([
      1,
      'b',
      'producer',
      undefined,
      false,
    ]);
    expect(attributes).to.deep.equal({
      n: 1.5,
      list: ['x'],
      ok: false,
      'network.peer.address': 'q',
      'network.peer.port': 1,
      'network.local.address': 'here',
    });
    expect(events.map((event) => [event.name, event.duration, event.attributes])).to.deep.equal([
      ['plain', undefined, undefined],
      ['took', 5, undefined],
      ['both', 7, { k: 'v' }],
    ]);
  });

  it('are current only inside run when opened, and end with using', () => {
    const { spans, shape } = withSpans();
    {
      using span = spans.open('open');
      spans.span('beside', () => {});
      span.run(() => spans.span('inside', () => {}));
      spans.span('explicit', { parent: span }, () => spans.span('fresh', () => {}, { parent: null }));
    }
    expect(shape()).to.deep.equal(['>beside', 'open>inside', '>fresh', 'open>explicit', '>open']);
  });

  it('continue a context given as parent, and start anew for a bad one', () => {
    const { spans, errors } = withSpans();
    expect(spans.open('a', { parent: { traceId: TRACE, spanId: PARENT } }).context).to.include({
      traceId: TRACE,
      parentId: PARENT,
    });
    expect(spans.open('b', { parent: { traceId: 'x\n', spanId: PARENT } }).context.parentId).to.equal(undefined);
    expect(errors[0].message).to.include('a new trace was started');
  });

  it('have steps that end each other, nest, and end with their parent, unlike other children', () => {
    const { spans, shape } = withSpans();
    const outliving = spans.span('root', (root) => {
      root.step('one');
      const inner = root.step('two').step('inner');
      expect(spans.current()).to.equal(inner);
      return spans.open('outliving');
    });
    outliving.end();
    expect(shape()).to.deep.equal(['root>one', 'two>inner', 'root>two', '>root', 'inner>outliving']);
  });

  it('give the deepest open span as current, and keep late work in the trace', async () => {
    const { spans, shape } = withSpans();
    const late = () => [spans.current(), spans.span('late', () => {})];
    await spans.span('root', async (root) => {
      const [pending] = spans.span('child', () => [nextTurn().then(late)]);
      expect((await pending)[0]).to.equal(root);
    });
    expect(shape()).to.deep.equal(['root>child', 'child>late', '>root']);
  });

  it('hold no chain of finished ancestors', async () => {
    const spans = createSpans({ service: 'shop' });
    let first;
    const firstIsGone = await new Promise((resolve) => {
      const step = (left) =>
        spans.span('step', (span) => {
          first ??= new WeakRef(span);
          if (left > 0) return void setImmediate(step, left - 1);
          globalThis.gc();
          resolve(first.deref() === undefined);
        });
      step(20);
    });
    expect(firstIsGone).to.equal(true);
  });

  it('give a do-nothing span where there is none', async () => {
    const { spans, reported } = withSpans();
    for (const span of [spans.current(), spans.find('missing')]) {
      span.setAttribute('a', 1).addEvent('b').recordError('c').step('d').end();
      expect([span.isRecording, span.run(() => 1), await span.time('t', async () => 2), span.attach('')]).to.eql([
        false,
        1,
        2,
        false,
      ]);
      const headers = {};
      w3c.write(span.context, headers);
      expect([headers, reported]).to.deep.equal([{}, []]);
    }
  });

  it('are found by key while open, and the key is not exported', () => {
    const { spans, reported } = withSpans();
    const [older, newer] = [spans.open('a', { key: 'secret' }), spans.open('b', { key: 'secret' })];
    older.end();
    expect(spans.find('secret')).to.equal(newer);
    newer.end();
    expect(spans.find('secret')).to.equal(spans.current());
    expect(JSON.stringify(reported)).to.not.include('secret');
  });

  it('share the ID of a terminal span, and become its events', () => {
    const { spans, tracer, reported } = withSpans();
    const below = (span) => spans.span('deep', () => span.addEvent('note') && tracer.carrier());
    const carrier = spans.span('pinned', { terminal: true }, () => spans.span('below', below));
    const [{ context, events }] = reported;
    expect([reported.length, events.map(({ name }) => name)]).to.deep.equal([1, ['deep', 'below', 'note']]);
    expect(carrier).to.deep.equal({ traceparent: `00-${context.traceId}-${context.spanId}-03` });
  });

  it('time a call as an event, whether it is sync, async or fails', async () => {
    const { spans, reported } = withSpans();
    await spans.span('root', async (span) => {
      expect([span.time('sync', () => 1), await span.time('async', () => sleep(20, 2))]).to.deep.equal([1, 2]);
      expect(() => span.time('failing', thrower())).to.throw('boom');
    });
    const [sync, async, failing] = reported[0].events;
    expect([sync.name, failing.attributes]).to.deep.equal(['sync', { 'exception.message': 'boom' }]);
    expect(async.duration).to.be.at.least(15);
  });

  it('measure by the monotonic clock, and follow the wall clock from the next root on', async () => {
    const { stdout } = await runModule(`
      import { createSpans } from 'throughline/spans';
      const hours = (ms) => Math.round(ms / 3600e3);
      const { now } = Date;
      const report = (span) => console.log(hours(span.startTime - now()), hours(span.duration));
      const spans = createSpans({ service: 's', reporters: [{ report }] });
      spans.span('a', () => { Date.now = () => now() + 3600e3; });
      setTimeout(() => spans.span('b', () => {}), 1100);`);
    expect(stdout.replaceAll('-', '')).to.equal('0 0\n1 0\n');
  });

  it('start at the right time after each freeze, and when the clock is set back, without tearing a tree', async () => {
    const { stdout } = await runModule(`
      import { createSpans } from 'throughline/spans';
      const { now } = Date;
      let shift = 0;
      Date.now = () => now() + shift * 60e3;
      const minutes = [];
      const report = (span) => minutes.push(Math.round((span.startTime - now()) / 60e3));
      const spans = createSpans({ service: 's', reporters: [{ report }] });
      for (shift of [0, 10, 20, 30, -60, 0]) spans.span('root', () => {});
      spans.span('root', () => { shift = -5; spans.span('child', () => {}); });
      console.log(minutes.join());`);
    expect(stdout).to.equal('0,10,20,30,-60,0,0,0\n');
  });
});

describe('recording', () => {
  it('tells a scoped reporter of its scope only, and a reporter listed twice once', async () => {
    const twice = collector();
    const { spans, tracer } = withSpans({ reporters: [twice, twice] });
    const scoped = collector();
    const inner = () => spans.withReporter(twice, () => tracer.run(() => spans.span('job', () => {})));
    await spans.span('root', () => spans.withReporter(scoped, () => spans.span('in', () => nextTurn().then(inner))));
    expect(scoped.reported.map(({ name }) => name)).to.deep.equal(['job', 'in']);
    expect(twice.reported.map(({ name }) => name)).to.deep.equal(['job', 'in', 'root']);
  });

  it('stops and resumes, while context is still passed on', () => {
    const { spans, tracer, shape } = withSpans();
    spans.span('root', ({ context }) => {
      spans.disable();
      const carrier = spans.span('off', (span) => (span.isRecording ? {} : tracer.carrier()));
      expect(w3c.read(carrier)).to.include({ traceId: context.traceId, spanId: context.spanId, sampled: true });
      spans.enable();
      spans.span('on', () => {});
    });
    expect(shape()).to.deep.equal(['root>on', '>root']);
  });

  it('records nothing without a reporter', () => {
    expect(createSpans({ service: 'shop' }).open('a')).to.include({ isRecording: false, isRoot: true });
  });

  it('lets an inbound decision win, and debug force a yes', () => {
    const recorded = (answer, parent) => withSpans({ sampler: () => answer }).spans.open('a', { parent }).isRecording;
    expect([recorded(false, null), recorded(true, {}), recorded(false, { traceId: TRACE })]).to.deep.equal([
      false,
      true,
      false,
    ]);
    expect([recorded(false, { sampled: true }), recorded(true, { sampled: false })]).to.deep.equal([true, false]);
    expect(recorded(false, { sampled: false, debug: true })).to.equal(true);
  });

  it('takes its trace IDs from the option', () => {
    expect(withSpans({ traceId: random64 }).spans.open('a').context.traceId).to.have.length(16);
    expect(withSpans({ traceId: () => TRACE }).spans.open('a').context).to.include({ traceId: TRACE, random: false });
  });

  it("sends the failures of callbacks to the tracer's onError, or to its own", async () => {
    const broken = { report: thrower(), flush: thrower(), close: () => Promise.reject(new Error('boom')) };
    const format = { read: thrower(), write: (_context, headers) => Object.assign(headers, { bad: 'a\nb' }) };
    const { spans, tracer, errors, reported } = withSpans({
      reporters: [broken],
      formats: [format],
      traceId: () => 'x',
    });
    expect(tracer.run(() => spans.span('a', () => Object.keys(tracer.carrier())), {})).to.deep.equal(['X-Trace-ID']);
    await spans.close();
    expect([reported.length, errors.length]).to.deep.equal([1, 5]);

    const own = [];
    const other = withSpans({ sampler: thrower(), onError: (error) => own.push(error) });
    expect([other.spans.span('a', () => 'done'), own.length, other.errors]).to.deep.equal(['done', 1, []]);
  });

  it('flushes, then closes once, and records nothing afterwards', async () => {
    const calls = [];
    const reporter = { report() {}, flush: () => void calls.push('flush'), close: () => void calls.push('close') };
    const { spans } = withSpans({ reporters: [reporter] });
    await spans.flush();
    await Promise.all([spans.close(), spans.close()]);
    spans.enable();
    expect([calls, spans.open('a').isRecording]).to.deep.equal([['flush', 'flush', 'close'], false]);
  });

  it('keeps to its limits, and counts what it drops', () => {
    const limits = { attributes: 2, events: 1, valueLength: 5, keyedSpans: 2 };
    const { spans, reported, errors } = withSpans({ limits });
    spans.span('long name', (span) => {
      span.setAttributes({ a: 1, bad: {}, mixed: [1, 'x'], b: [1, 2, 3], c: 3 }).setAttribute('a', '1234567');
      span.setAttribute('__proto__', ['x']).addEvent('kept', { a: 1, b: 2, c: 3 }).addEvent('lost');
    });
    const [first, , third] = [1, 2, 3].map((key) => spans.open('keyed', { key }));
    expect(reported[0]).to.deep.include({
      name: 'long ',
      attributes: { a: '12345', b: [1, 2] },
      droppedAttributes: 4,
      droppedEvents: 1,
    });
    expect(spans.dropped).to.deep.equal({ attributes: 5, events: 1, truncated: 3, keys: 1, contexts: 0 });
    expect([spans.find(1) === first, spans.find(3) === third, errors[0].count]).to.deep.equal([false, true, 1]);
  });

  it('refuses bad configuration', () => {
    const mistakes = [
      [undefined, 'options must be an object'],
      [{}, 'service must be'],
      [{ service: 's', reporter: [] }, "unknown option 'reporter'"],
      [{ service: 's', reporters: [() => {}] }, 'report(span)'],
      [{ service: 's', formats: ['w3c'] }, 'a format such as w3c'],
      [{ service: 's', sampler: 0.5 }, 'sampler must be a function'],
      [{ service: 's', limits: { events: 0 } }, 'events must be a whole number'],
    ];
    for (const [options, message] of mistakes) expect(() => createSpans(options)).to.throw(TypeError, message);
    const using = (name, options) =>
      Tracer.builder()
        .trace(name)
        .use(createSpans({ service: 's', ...options }));
    expect(() => using('X-B3-TraceId', { formats: [b3] }).build()).to.throw(TypeError, 'a header of a span format');
    expect(() => using('A').use(createSpans({ service: 's' }))).to.throw(TypeError, 'called twice');
  });
});

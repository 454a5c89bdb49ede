import { expect } from 'chai';
import { loggingListener, Tracer, TraceStateError, traced, UnknownTraceError } from 'throughline';
import { ID, observed, withFields } from '../../support/tracing.js';
import { itRefuses } from '../helpers.js';

const fresh = () => observed(withFields).tracer;

describe('a call in the wrong state', () => {
  const none = (subject, advice) => `${subject} needs a trace lifecycle, and none is active here. ${advice}`;
  const BEGIN = 'Mount the middleware before this code, or call it inside tracer.run() or after tracer.start().';
  const inside = (call) => () => {
    const tracer = fresh();
    tracer.run(() => call(tracer));
  };
  itRefuses(
    [
      [() => fresh().get(ID).value, none(`The value of ${ID}`, `${BEGIN} peek() does not throw.`)],
      [() => fresh().snapshot(), none('snapshot()', `${BEGIN} trySnapshot() does not throw.`)],
      [() => fresh().set('userId', 1), none('set()', `${BEGIN} trySet() does not throw.`)],
      [() => fresh().preserve(() => {}), none('preserve()', `${BEGIN} tryPreserve() does not throw.`)],
      [() => fresh().forEach(() => {}), none('forEach()', BEGIN)],
      [() => fresh().stop(), none('stop()', 'Each stop() needs a start() before it, in the same async chain.')],
      [
        inside((tracer) => tracer.stop()),
        'stop() ends only what start() began. This lifecycle belongs to run(), a wrapper or middleware and ends by ' +
          'itself: remove the stop(), or use detach() to run code outside it.',
      ],
      [
        inside((tracer) => tracer.start()),
        'A trace lifecycle is already running here. Call stop() first, use run() or manage() for work of its own, or ' +
          "build the tracer with stacked(true). A start() before an async function's first await is seen by its " +
          'caller, so jobs launched together collide, and on Node 20 and 22 one that is never stopped also reaches ' +
          'the next request on a keep-alive socket and the next tick of an interval.',
      ],
    ],
    TraceStateError,
  );

  it('throws an error that is named after its class', () => {
    expect(() => fresh().stop())
      .to.throw()
      .with.property('name', 'TraceStateError');
    expect(() => fresh().get('B'))
      .to.throw()
      .with.property('name', 'UnknownTraceError');
  });
});

describe('a name', () => {
  itRefuses(
    [
      [() => fresh().get('B'), `No trace is named 'B'. There are: ${ID}, userId, tenant, experiment.`],
      [() => fresh().trySet('B', 1), "No field is named 'B'. There are: userId, tenant, experiment."],
      [() => Tracer.create('A').trySet('B', 1), "No field is named 'B'. There are: none."],
    ],
    UnknownTraceError,
  );
  itRefuses([[() => fresh().trySet(ID, 1), `'${ID}' is a trace, which cannot be set: pass its value in a seed.`]]);

  it('is found in any case, and shown as configured', () => {
    const tracer = fresh();
    expect([tracer.get('x-trace-id').name, tracer.get('USERID').name]).to.deep.equal([ID, 'userId']);
    expect(tracer.get('tenant').peek()).to.equal(undefined);
  });
});

describe('tracer.of', () => {
  it('gives undefined for anything that no middleware has seen', () => {
    const unseen = [undefined, null, {}, { req: {} }, { raw: {} }, { metadata: {} }];
    expect(unseen.map((request) => fresh().of(request))).to.deep.equal(unseen.map(() => undefined));
  });
});

describe('a snapshot', () => {
  it('is the same object until a field changes', () => {
    const tracer = fresh();
    tracer.run(() => {
      const before = tracer.snapshot();
      expect(tracer.snapshot()).to.equal(before);
      tracer.set('userId', 1);
      expect(tracer.snapshot())
        .to.equal(tracer.snapshot())
        .and.deep.equal({ ...before, userId: 1 });
    });
  });
});

describe('loggingListener', () => {
  it('tells of a rejection through warn, or else at its own level, as a method of the logger', () => {
    const method = (level) =>
      function (line) {
        this.lines.push(`${level} ${line}`);
      };
    const firstLines = [{ warn: method('warn') }, {}].map((more) => {
      const logger = { lines: [], debug: method('debug'), ...more };
      observed((builder) => builder.listener(loggingListener(logger, 'debug'))).tracer.run(() => {}, { [ID]: {} });
      return logger.lines[0];
    });
    const line = `Rejected ${ID}: the value of x-trace-id is not text`;
    expect(firstLines).to.deep.equal([`warn ${line}`, `debug ${line}`]);
  });
});

describe('@traced', () => {
  it('keeps the rest of a descriptor, and refuses a standard decorator on anything but a method', () => {
    const decorate = traced(fresh());
    expect(decorate({}, 'key', { value() {}, enumerable: true })).to.include({ enumerable: true });
    expect(() => decorate(() => {}, { kind: 'getter' })).to.throw(TypeError, 'methods only');
  });
});

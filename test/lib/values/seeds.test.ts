import { expect } from 'chai';
import fc from 'fast-check';
import { loggingListener, Tracer } from 'throughline';
import { ID, observed, thrower, UUID } from '../../support/tracing.js';

describe('seeds', () => {
  const forms = {
    'a record in another case': { 'x-TRACE-id': 'A' },
    'a record with an empty twin': { 'x-trace-id': '', 'X-Trace-ID': 'A' },
    'a function of the configured name': (name) => ({ [ID]: 'A' })[name],
    'a function of the lower-case name': (name) => ({ 'x-trace-id': 'A' })[name],
    Headers: new Headers({ [ID]: 'A' }),
    'a Map': new Map([['X-TRACE-ID', 'A']]),
    'an alias': { 'x-alias': 'A' },
    'a list': { [ID]: ['', ' "A" ', 'B'] },
    bytes: { [ID]: Buffer.from('A') },
  };
  for (const [form, seed] of Object.entries(forms)) {
    it(`reads ${form}`, () => {
      const { tracer, id } = observed(undefined, { aliases: ['X-Alias'] });
      expect(tracer.run(id, seed)).to.equal('A');
    });
  }

  it('reads a number, and rejects what is not text', () => {
    const { tracer, id, rejections } = observed();
    expect(tracer.run(id, { [ID]: 42 })).to.equal('42');
    expect(tracer.run(id, { [ID]: { nested: 1 } })).to.match(UUID);
    expect(rejections).to.deep.equal(['X-Trace-ID: the value of x-trace-id is not text']);
  });

  it('is read anew on each call of a delegate', () => {
    const { tracer, id } = observed();
    let count = 0;
    const task = tracer.delegate(id, () => `n${++count}`);
    expect([task(), task()]).to.deep.equal(['n1', 'n2']);
  });

  it('generates, and reports, when the seed is broken', () => {
    const { tracer, id, errors } = observed();
    for (const seed of [thrower(), 'abc']) expect(tracer.run(id, seed)).to.match(UUID);
    expect(errors.map(({ message }) => message).join()).to.match(/^boom,A seed must be a record or a function/);
  });

  it('turns anything into a safe value that the next service reads unchanged', () => {
    const { tracer, id, errors } = observed();
    const anything = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ maxLength: 300, size: 'max' }), fc.anything());
    const isSafe = (raw) => {
      const value = tracer.run(id, { [ID]: raw });
      expect(value)
        .to.match(/^[ -~]{1,256}$/)
        .and.not.match(/["\\<>]/);
      expect(tracer.run(id, { [ID]: value })).to.equal(value);
    };
    fc.assert(fc.property(anything, isSafe), { seed: 2, numRuns: 3000 });
    expect(errors).to.deep.equal([]);
  });
});

describe('listeners', () => {
  it('hear each trace with the lifecycle readable, even after another listener failed', () => {
    const heard = [];
    const errors = [];
    const hear = (event) => (name) => heard.push(`${event} ${name} ${tracer.get(name).value}`);
    const tracer = Tracer.builder()
      .trace('A', () => 'a')
      .trace('B', () => 'b')
      .listener({ onStart: thrower() })
      .listener({ onStart: hear('start'), onStop: hear('stop'), onReject: hear('reject') })
      .onError((error) => errors.push(error))
      .build();
    expect(tracer.run(() => 'result', { B: '<' })).to.equal('result');
    expect(heard).to.deep.equal(['reject B b', 'start A a', 'start B b', 'stop A a', 'stop B b']);
    expect(errors).to.have.length(2);
  });

  it('loggingListener writes one line per event', () => {
    const logger = {
      lines: [],
      info(line) {
        this.lines.push(line);
      },
    };
    const { tracer } = observed((builder) => builder.listener(loggingListener(logger)), { generator: () => 'A' });
    tracer.run(() => {}, { [ID]: '\0' });
    expect(logger.lines).to.deep.equal([
      'Rejected X-Trace-ID: the value of x-trace-id has a character outside printable ASCII',
      'Starting X-Trace-ID: A',
      'Stopping X-Trace-ID: A',
    ]);
    expect(() => loggingListener(logger, 'debug')).to.throw(TypeError, 'logger.debug must be a function');
  });
});

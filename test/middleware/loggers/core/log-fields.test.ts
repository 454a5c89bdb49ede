import { expect } from 'chai';
import pino from 'pino';
import { Tracer } from 'throughline';
import { pinoMixin } from 'throughline/pino';
import { winstonFormat } from 'throughline/winston';
import { withSpans } from '../../../support/spans.js';
import { ID, observed, withFields } from '../../../support/tracing.js';

const stacked = () => Tracer.builder().trace('id').stacked(true).build();
const nested = (tracer, task) => {
  using _outer = tracer.start({ id: 1 });
  using _inner = tracer.start({ id: 2 });
  return task();
};

describe("a log line's fields", () => {
  for (const create of [pinoMixin, winstonFormat]) {
    it(`${create.name} names itself, the option and the cure at set-up`, () => {
      const setUp = (options) => () => create(Tracer.create('A', 'B'), options);
      expect(setUp({ outer: 1 })).to.throw(TypeError, `${create.name}: `);
      expect(setUp({ keys: { A: '' } })).to.throw(TypeError, `${create.name}: keys`);
      expect(setUp({ keys: { A: 'B' } })).to.throw(
        `${create.name}: two fields would be logged as 'B'. Rename one in keys.`,
      );
    });
  }

  it('may take the key of a span only where there are no spans', () => {
    const options = { keys: { [ID]: 'trace_id' } };
    expect(() => pinoMixin(observed().tracer, options)).to.not.throw();
    expect(() => pinoMixin(withSpans().tracer, options)).to.throw(TypeError, "logged as 'trace_id'");
  });

  it("have the span's IDs under their new keys, unless the line has its own", () => {
    const { tracer, spans, reported } = withSpans();
    const { transform } = winstonFormat(tracer, { keys: { trace_id: 'trace', span_id: 'span' } });
    const lines = spans.span('work', () => [transform({}), transform({ span: 'own' })]);
    const { traceId, spanId } = reported[0].context;
    expect([...lines, transform({})]).to.eql([{ trace: traceId, span: spanId }, { trace: traceId, span: 'own' }, {}]);
  });

  it("fill a null, and leave the line's other values, even empty ones", () => {
    const { tracer } = observed(withFields);
    const { transform } = winstonFormat(tracer);
    const lineFor = (own) => tracer.run(() => transform({ [ID]: own, tenant: own }), { [ID]: 'A', tenant: 'acme' });
    expect(lineFor(null)).to.deep.equal({ [ID]: 'A', tenant: 'acme' });
    for (const own of ['', 0, false]) expect(lineFor(own)).to.deep.equal({ [ID]: own, tenant: own });
  });

  it('are written also under a key that every object inherits', () => {
    const { tracer } = observed(withFields);
    const mixin = pinoMixin(tracer, { keys: { [ID]: 'toString', tenant: 'valueOf' } });
    expect(Object.values(tracer.run(mixin, { [ID]: 'A', tenant: 'acme' }))).to.deep.equal(['A', 'acme']);
  });

  it("have no outer values outside a lifecycle, and leave the line's own", () => {
    const tracer = stacked();
    const { transform } = winstonFormat(tracer, { outer: true });
    expect(transform({})).to.deep.equal({});
    expect(nested(tracer, () => transform({ id_outer: 'own' }))).to.deep.equal({ id: '2', id_outer: 'own' });
  });

  it("give way to pino's bindings one by one, the outer values too", () => {
    const tracer = stacked();
    const lines = [];
    const settings = { base: null, timestamp: false, mixin: pinoMixin(tracer, { outer: true }) };
    const logger = pino(settings, { write: (line) => lines.push(line) });
    nested(tracer, () => [{ id_outer: 'own' }, { id: 'own' }].map((bindings) => logger.child(bindings).info({})));
    expect(lines).to.deep.equal([
      '{"level":30,"id_outer":"own","id":"2"}\n',
      '{"level":30,"id":"own","id_outer":["1"]}\n',
    ]);
  });

  it("are all there when pino's bindings are no JSON", () => {
    const { tracer } = observed();
    const logger = { [Symbol('pino.chindings')]: `,"${ID}":broken` };
    expect(tracer.run(() => pinoMixin(tracer)({}, 30, logger), { [ID]: 'A' })).to.deep.equal({ [ID]: 'A' });
  });
});

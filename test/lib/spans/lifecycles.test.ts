import { expect } from 'chai';
import { b3Single, w3c } from 'throughline/spans';
import { fieldsOf, loggers } from '../../support/loggers.js';
import { until } from '../../support/network.js';
import { runModule } from '../../support/process.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../support/spans.js';
import { ID } from '../../support/tracing.js';

describe('spans and lifecycles', () => {
  it('preserve keeps the parent of its moment; manage and detach have none', () => {
    const { tracer, spans, shape } = withSpans();
    const child = (name) => () => spans.span(name, () => {});
    const request = (span) => {
      span.step('first');
      const preserved = tracer.preserve(child('preserved'));
      span.step('second');
      tracer.manage(child('managed'))();
      tracer.detach(child('detached'));
      return preserved;
    };
    spans.span(
      'other',
      tracer.run(() => spans.span('request', request)),
    );
    expect(shape()).to.include.members(['first>preserved', '>managed', '>detached']);
  });

  it('a carrier takes the values and the parent through JSON, in every format', () => {
    const [sender, receiver] = [withSpans({ formats: [w3c, b3Single] }), withSpans({ formats: [b3Single] })];
    const json = sender.tracer.run(() => sender.spans.span('send', () => JSON.stringify(sender.tracer.carrier())), {
      [ID]: 'A',
    });
    receiver.tracer.run(() => receiver.spans.span('receive', () => {}), JSON.parse(json));
    const { traceId, spanId } = sender.reported[0].context;
    expect(JSON.parse(json)).to.have.all.keys(ID, 'traceparent', 'b3');
    expect(receiver.reported[0].context).to.include({ traceId, parentId: spanId });
    expect(receiver.reported[0]).to.deep.include({ isRoot: true, attributes: { [ID]: 'A' } });
  });

  it('a job without spans of its own passes its parent on, until stop()', () => {
    const { tracer, spans } = withSpans();
    tracer.start({ TraceParent: Buffer.from(TRACEPARENT) });
    expect(tracer.carrier().traceparent).to.equal(TRACEPARENT);
    expect(spans.open('a').context.parentId).to.equal(PARENT);
    tracer.stop();
    expect([spans.open('b').context.parentId, tracer.carrier()]).to.deep.equal([undefined, {}]);
  });

  for (const [name, create] of Object.entries(loggers)) {
    it(`${name} adds trace_id and span_id`, async () => {
      const { tracer, spans, named } = withSpans();
      const { log, lines } = create(tracer, { keys: { span_id: 'span' } });
      tracer.run(() => spans.span('a', (span) => log('in', void span.step('step'))), {
        [ID]: 'A',
        traceparent: TRACEPARENT,
      });
      tracer.run(() => log('no span'), { [ID]: 'B' });
      await until(() => lines.length === 2);
      expect(lines.map(fieldsOf)).to.deep.equal([
        { message: 'in', [ID]: 'A', trace_id: TRACE, span: named('step').context.spanId },
        { message: 'no span', [ID]: 'B' },
      ]);
    });
  }
});

describe('importing the IDs layer', () => {
  const hooks = `
    export function load(url, context, next) {
      if (url.includes('/spans/') || /node_modules.(?!uuid)/.test(url)) throw new Error('loaded ' + url);
      return next(url, context);
    }`;
  const importing = (entries) =>
    runModule(`
      import { register } from 'node:module';
      register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)});
      for (const entry of ${JSON.stringify(entries)}) await import('throughline' + entry);`);

  it('loads no span code, and no package but uuid', async () => {
    const entries = ['', '/express', '/koa', '/axios', '/fastify', '/http', '/fetch', '/pino', '/winston'];
    expect((await importing(entries)).code).to.equal(0);
    expect((await importing(['/spans'])).stderr).to.include('loaded ');
  });
});

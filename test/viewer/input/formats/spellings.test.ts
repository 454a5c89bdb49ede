import { expect } from 'chai';
import { otlpLine, otlpSpan, spanId } from '../../../support/otlp.js';
import { TRACE } from '../../../support/spans.js';
import { jsonLines, micros, treeOf, zipkinSpan } from '../../../support/viewer.js';

const tags = (record) => Object.entries(record).map(([key, value]) => ({ key, value }));
const jaegerSpan = (id, more) => ({
  traceID: TRACE,
  spanID: spanId(id),
  operationName: 'n',
  startTime: `${micros(id)}`,
  duration: '1000',
  process: { serviceName: 's' },
  ...more,
});

/** Each case is a span's fields, and the kind and error that they mean. */
const FORMATS = {
  OTLP: {
    fileOf: (all) => otlpLine('s', ...all.map((more, at) => otlpSpan(at + 1, 0, 'n', at, at + 1, more))),
    cases: [
      [{ kind: '2', status: { code: '2', message: 'declined' } }, 'server declined'],
      [{ kind: 'CLIENT', status: { code: 'ERROR' } }, 'client failed'],
      [{ kind: 'Producer', status: { code: 'Error' } }, 'producer failed'],
      [{ kind: 'SpanKind.CONSUMER', status: 'STATUS_CODE_ERROR' }, 'consumer failed'],
      [{ kind: '0', status: { code: '1' } }, 'internal'],
      [{ kind: '', status: { code: 'OK' } }, 'internal'],
    ],
  },
  Jaeger: {
    fileOf: (all) => jsonLines({ data: [{ spans: all.map((more, at) => jaegerSpan(at + 1, { tags: tags(more) })) }] }),
    cases: [
      [{ 'span.kind': 'SERVER', error: 'True' }, 'server failed'],
      [{ 'span.kind': 'SPAN_KIND_CLIENT', error: 1 }, 'client failed'],
      [{ 'span.kind': '4', 'otel.status_code': '2' }, 'producer failed'],
      [{ 'otel.status_code': 'STATUS_CODE_ERROR' }, 'internal failed'],
      [{ error: 'false', 'otel.status_code': 1 }, 'internal'],
    ],
  },
  Zipkin: {
    fileOf: (all) => jsonLines(all.map((more, at) => zipkinSpan(at + 1, 0, 'n', 's', at, at + 1, more))),
    cases: [
      [{ kind: 'server', tags: { 'otel.status_code': 'ERROR' } }, 'server failed'],
      [{ kind: 1, tags: { 'otel.status_code': 'OK' } }, 'client'],
      [{ kind: '3' }, 'producer'],
    ],
  },
};

describe('enums and numbers in a span file', () => {
  for (const [format, { fileOf, cases }] of Object.entries(FORMATS)) {
    it(`may be names, numbers or strings in ${format}`, async () => {
      const { spans } = await treeOf({ file: fileOf(cases.map(([fields]) => fields)) });
      expect(spans.map(({ kind, error = '' }) => `${kind} ${error}`.trim())).to.deep.equal(
        cases.map(([, meaning]) => meaning),
      );
    });
  }

  it('may be so in times, references and the mark of a shared span', async () => {
    const reference = (id, refType) => ({ traceID: TRACE, spanID: spanId(id), refType });
    const times = { startTimeUnixNano: '1.8e18', endTimeUnixNano: '1800000000016000000.0' };
    const { outline } = await treeOf({
      otlp: otlpLine('s', otlpSpan(1, 0, 'root', 0, 0, times)),
      jaeger: jsonLines({ data: [{ spans: [jaegerSpan(2, { references: [reference(3, '1'), reference(1, '0')] })] }] }),
      zipkin: jsonLines([
        zipkinSpan(3, 1, 'call', 's', 4, 8),
        zipkinSpan(3, 1, 'serve', 't', 5, 7, { shared: 'true' }),
      ]),
    });
    expect(outline).to.deep.equal(['root s +0 16/11', '  n s +2 1/1', '  call s +4 4/2', '    serve t +5 2/2']);
  });
});

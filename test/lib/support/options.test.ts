import { expect } from 'chai';
import { loggingListener, Tracer, traced } from 'throughline';
import { exportTo, registerOpenTelemetry } from 'throughline/opentelemetry';
import { createSpans, fileReporter, ratio, spanTraceId, toBinary, treeReporter, w3c } from 'throughline/spans';
import { scratchFolder } from '../../support/process.js';
import { itRefuses } from '../helpers.js';

const nothing = () => {};
const builder = () => Tracer.builder().trace('A');
const trace = (name, options) => () => builder().trace(name, options).build();
const field = (name, options) => () => builder().field(name, options).build();
const spans = (options) => createSpans({ service: 's', ...options });

describe('every option', () => {
  const name = { expected: 'a non-empty string', good: ['B'], bad: ['', 7, null] };
  const flag = { expected: 'true or false', good: [true, false], bad: [0, 'true'] };
  const callback = { expected: 'a function', good: [nothing], bad: [{}, null] };
  const count = { expected: 'a whole number above 0', good: [1], bad: [0, -1, 1.5, '1', Infinity] };
  const object = { expected: 'an object', good: [{}], bad: [null, [], 'a', nothing] };
  const listOf = (item, good, bad) => ({
    expected: `an array, each item ${item}`,
    good: [[], good],
    bad: [good[0], ...bad.map((each) => [...good, each])],
  });
  const patterns = listOf('a non-empty string, or a RegExp', ['a', /b/], ['', {}]);
  const switches = {
    include: patterns,
    exclude: patterns,
    warn: {
      expected: 'an object of name patterns and milliseconds',
      good: [{}, { a: 0, b: 0.5 }],
      bad: [[], 5, { a: 1, b: -1 }, { a: '1' }],
    },
  };
  const takers = [
    [
      "Trace 'T'",
      (options) => trace('T', options)(),
      { generator: callback, aliases: listOf(name.expected, ['B'], ['']), accept: callback },
    ],
    [
      "Field 'f'",
      (options) => field('f', options.accept ? { header: 'F', ...options } : options)(),
      { header: name, baggage: flag, accept: callback },
    ],
    [
      'createSpans',
      spans,
      {
        service: { ...name, required: true },
        formats: listOf('a format such as w3c', [w3c], [{ read: nothing }, { write: nothing }, null]),
        sampler: callback,
        reporters: listOf('a reporter, with a report(span) method', [{ report: nothing }], [{ report: 1 }, undefined]),
        traceId: callback,
        limits: object,
        config: { ...name, good: [] },
        onError: callback,
        ...switches,
      },
    ],
    [
      'createSpans: limits',
      (limits) => spans({ limits }),
      { attributes: count, events: count, links: count, valueLength: count, keyedSpans: count },
    ],
    ['configure', (options) => spans().configure(options), switches],
    [
      'treeReporter',
      (options) => treeReporter(nothing, options),
      {
        slowerThan: { expected: 'a number of milliseconds', good: [0, 0.5], bad: [-1, '1'] },
        slow: flag,
        failed: flag,
        maxSpans: count,
        maxTrees: count,
        onError: callback,
      },
    ],
    [
      'fileReporter',
      (options) => fileReporter(`${scratchFolder()}/spans.jsonl`, options),
      { maxBuffer: count, resource: object, onError: callback },
    ],
    [
      'exportTo',
      (options) => exportTo({ export: nothing, shutdown: nothing }, options),
      {
        maxQueueSize: count,
        maxExportBatchSize: count,
        scheduledDelayMillis: count,
        exportTimeoutMillis: count,
        resource: object,
        onError: callback,
      },
    ],
  ];
  for (const [caller, take, options] of takers) {
    it(`of ${caller} takes its values and undefined, and names itself for any other`, () => {
      for (const [key, { expected, good, bad, required }] of Object.entries(options)) {
        for (const value of required ? good : [...good, undefined]) take({ [key]: value });
        for (const value of bad) {
          expect(() => take({ [key]: value })).to.throw(TypeError, `${caller}: ${key} must be ${expected}, but is `);
        }
      }
    });

    it(`of ${caller} is listed for an unknown one`, () => {
      const message = `${caller}: unknown option 'toString'. The options are ${Object.keys(options).join(', ')}.`;
      expect(() => take({ toString: 1 })).to.throw(TypeError, message);
    });
  }
});

describe('a wrong value in a message', () => {
  const shown = (text) => `stacked must be true or false, but is ${text}.`;
  const stacked = (value) => () => builder().stacked(value);
  itRefuses([
    [stacked({ a: { b: 1 } }), shown('{ a: [Object] }')],
    [stacked('x'.repeat(90)), shown(`'${'x'.repeat(80)}'... 10 more characters`)],
    [stacked(10n ** 300n), shown('1'.padEnd(200, '0'))],
  ]);
});

describe('a mistake in building a tracer', () => {
  const TOKEN = "is no HTTP token: use letters, digits and !#$%&'*+-.^_`|~ only.";
  const LISTENER = 'A listener must be an object with an onStart, onStop or onReject function, but is';
  const TWICE = 'is used twice: traces, fields and their headers must differ in more than case.';
  const reserved = ['Connection', 'Content-Length', 'Host', 'Transfer-Encoding', 'Upgrade', '__proto__'];
  itRefuses([
    [() => Tracer.create(), "A tracer needs at least one trace: add one, such as 'X-Trace-ID'."],
    [() => new Tracer(), 'Make a tracer with Tracer.create() or Tracer.builder().'],
    [trace('a'), "Duplicate trace name 'a': names and aliases must differ in more than case."],
    [trace(' B'), `The trace name ' B' ${TOKEN}`],
    [trace('B '), `The trace name 'B ' ${TOKEN}`],
    [trace('B', null), "Trace 'B': options must be an object, but is null."],
    ...reserved.map((name) => [trace(name), `The trace name '${name}' is reserved: pick another.`]),
    [trace('B', spanTraceId), "The generator of 'B' is spanTraceId, which needs use(createSpans(…))."],
    [field(''), "A field name must be a non-empty string, but is ''."],
    [field('__proto__'), "The field name '__proto__' is reserved: pick another."],
    [field('f', { header: 'F', baggage: true }), "Field 'f': choose either header or baggage."],
    [field('f', { header: 'a b' }), `Field 'f': the header 'a b' ${TOKEN}`],
    [field('a b', { baggage: true }), `The baggage field name 'a b' ${TOKEN}`],
    [field('f', { accept: nothing }), "Field 'f': accept needs header or baggage to read from."],
    [field('a'), `'a' ${TWICE}`],
    [field('Baggage', { baggage: true }), `'Baggage' ${TWICE}`],
    [() => builder().listener(null), `${LISTENER} null.`],
    [() => builder().listener({ onStop: 1 }), `${LISTENER} { onStop: 1 }.`],
    [() => builder().listener({ onReject: 1 }), `${LISTENER} { onReject: 1 }.`],
    [() => builder().use(null), 'The argument of use() must be the result of createSpans(), but is null.'],
    [() => builder().use(spans()).use(spans()), 'use() was called twice: a tracer takes one createSpans() result.'],
    [
      () => builder().trace('TraceParent').use(spans()).build(),
      "The name 'TraceParent' is also a header of a span format: drop one.",
    ],
    [() => loggingListener(), 'loggingListener: logger.info must be a function, but is undefined.'],
    [() => loggingListener(console, 'loud'), 'loggingListener: logger.loud must be a function, but is undefined.'],
  ]);

  it('is not made by using the same spans twice, or by a local field with any name', () => {
    const same = spans();
    const tracer = builder().use(same).use(same).field('a b').field('baggage').build();
    expect([tracer.get('a b').name, tracer.get('baggage').name]).to.deep.equal(['a b', 'baggage']);
  });
});

describe('a wrong argument', () => {
  const EXPORTER = 'exportTo: the exporter must be an OpenTelemetry SpanExporter, but is';
  itRefuses([
    [() => builder().build().run(1), 'The task must be a function, but is 1.'],
    [() => spans().span('a', {}), 'The task must be a function, but is undefined.'],
    [
      () => traced({}),
      "@traced: the first argument must be a Tracer, from Tracer.create() or a builder's build(), but is {}.",
    ],
    [() => traced(builder().build())({}, 'key'), '@traced decorates methods only: use tracer.manage() here.'],
    [
      () => spans().withReporter({}, nothing),
      'withReporter: the first argument must be a reporter, with a report(span) method, but is {}.',
    ],
    [() => ratio('1'), "ratio: the fraction must be a number from 0 to 1, but is '1'."],
    [
      () => toBinary({}),
      'toBinary: the argument must be a context with a traceId and a spanId in lower-case hex, but is {}.',
    ],
    [() => treeReporter(1), 'treeReporter: onTree must be a function, but is 1.'],
    [() => fileReporter(''), "fileReporter: the path must be a non-empty string, but is ''."],
    [() => exportTo({ export: nothing }), `${EXPORTER} { export: [Function: nothing] }.`],
    [() => exportTo({ shutdown: nothing }), `${EXPORTER} { shutdown: [Function: nothing] }.`],
    [
      () => registerOpenTelemetry({}),
      'registerOpenTelemetry: the argument must be the result of createSpans(), but is {}.',
    ],
  ]);
});

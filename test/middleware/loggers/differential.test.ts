import { createRequire } from 'node:module';
import { inspect, isDeepStrictEqual, types } from 'node:util';
import { runInNewContext } from 'node:vm';
import { AxiosError } from 'axios';
import { expect } from 'chai';
import fc from 'fast-check';
import pino from 'pino';
import { pinoMixin } from 'throughline/pino';
import { winstonFormat } from 'throughline/winston';
import winston, { format } from 'winston';
import { fieldsOf, winstonLogger } from '../../support/loggers.js';
import { until } from '../../support/network.js';
import { withRenamed } from '../../support/renamed.js';
import { ID, observed } from '../../support/tracing.js';

const withStack = (error) => Object.defineProperty(error, 'stack', { value: 'at one place' });

class Private extends Error {
  #code = 7;
  get code() {
    return this.#code;
  }
  toJSON() {
    return { ...this, code: this.#code };
  }
}

const secrets = new WeakMap();
class Hidden {
  constructor() {
    secrets.set(this, 'hidden');
  }
  get message() {
    return secrets.get(this);
  }
}

class HiddenInJson extends Hidden {
  password = 'secret';
  toJSON() {
    return { hidden: secrets.get(this), password: this.password };
  }
}

class Derived extends Error {
  password = 'secret';
  toJSON() {
    return { text: `${this.label} ${this.message}`, word: this.password };
  }
}

/** Each makes its arguments anew, because winston changes them. */
const CALLS = {
  'a text': () => ['Zoë'],
  nothing: () => [],
  'a text and fields': () => ['m', { a: 1, nested: { b: [2] } }],
  placeholders: () => ['%s and %d', 'a', 2, { c: 3 }],
  'an entry': () => [{ message: 'm', a: 1 }],
  'an entry without a prototype': () => [Object.assign(Object.create(null), { message: 'm' })],
  'a hidden message': () => [Object.defineProperty({}, 'message', { value: 'm', writable: true, configurable: true })],
  'a getter that throws': () => [
    Object.defineProperty({ message: 'm' }, 'bad', { enumerable: true, get: () => JSON.parse('!') }),
  ],
  'a hidden getter that throws': () => [Object.defineProperty({ message: 'm' }, 'bad', { get: () => JSON.parse('!') })],
  'an Error': () => [withStack(new Error('boom', { cause: 'why' }))],
  'a text and an Error': () => ['m', withStack(new RangeError('boom'))],
  'a DOMException': () => [withStack(new DOMException('timed out', 'TimeoutError'))],
  'an AggregateError': () => [withStack(new AggregateError([1], 'several'))],
  'an AxiosError': () => [withStack(new AxiosError('refused', 'ECONNREFUSED'))],
  'private fields': () => [withStack(new Private('boom'))],
  'state in a WeakMap': () => [new Hidden()],
  'a password beside private fields': () => [withStack(Object.assign(new Private('boom'), { password: 'secret' }))],
  'a toJSON with state in a WeakMap': () => [new HiddenInJson()],
  'a toJSON that derives its fields': () => [withStack(new Derived('boom'))],
  'an Error with an Error as its cause': () => [withStack(new TypeError('a', { cause: withStack(new Error('b')) }))],
  'an Error of another realm': () => [withStack(runInNewContext('new RangeError("boom")'))],
  'an Error without a stack': () => [Object.defineProperty(new Error('boom'), 'stack', { value: undefined })],
  'an array': () => [Object.assign([1, 2], { message: 'm' })],
  'a Set': () => [Object.assign(new Set([1]), { message: 'm' })],
  'a RegExp': () => [Object.assign(/a/g, { message: 'm' })],
  'a Date with a message': () => [Object.assign(new Date(0), { message: 'm' })],
  'a Map': () => [Object.assign(new Map([[1, 2]]), { message: 'm' })],
  'a URL': () => [Object.assign(new URL('http://a.test/b'), { message: 'm' })],
  'a Date': () => [new Date(0)],
};

const label = () => format.label({ label: 'app' });
const FORMATS = {
  json: () => [label(), format.json()],
  errors: () => [format.errors({ stack: true, cause: true }), format.json()],
  simple: () => [format.simple()],
  printf: () => [
    format.printf(
      (info) => `${info.name} ${info.code} ${info.size} ${info.message} ${info.stack} ${info instanceof Error}`,
    ),
  ],
  splat: () => [format.splat(), format.json()],
  prettyPrint: () => [format.prettyPrint({ depth: 3 })],
  inspect: () => [format.printf((info) => `${types.isNativeError(info)} ${inspect(info)}`)],
  structuredClone: () => [format.printf((info) => inspect(structuredClone(info)))],
  masking: () => [format((info) => Object.assign(info, info.password && { password: '***' }))(), format.json()],
  removing: () => [format((info) => delete info.password && info)(), format.json()],
  cli: () => [format.cli()],
  logstash: () => [format.logstash()],
};

/** Takes our field off again, before the formats under test see the line. */
const withoutOurs = format((info) => Reflect.deleteProperty(info, ID) && info);

describe('winston, traced against untraced', () => {
  async function written(makeFormats, args, install, inside) {
    const { tracer } = observed();
    const traces = winstonFormat(tracer);
    const { logger, lines } = winstonLogger(
      format.combine(...(install ? [traces] : []), withoutOurs(), ...makeFormats()),
    );
    if (install === 'attached') traces.attach(logger);
    const log = () => void logger.error(...args);
    let thrown;
    try {
      inside ? tracer.run(log) : log();
    } catch (error) {
      thrown = error.name;
    }
    return { lines, thrown, left: Object.keys(Object(args[0])).includes(ID) };
  }

  for (const [name, makeFormats] of Object.entries(FORMATS)) {
    it(`writes the same lines with ${name}`, async () => {
      for (const [call, makeArguments] of Object.entries(CALLS)) {
        const untraced = await written(makeFormats, makeArguments());
        // Newer Nodes refuse to clone a URL, and have no reason to refuse its copy.
        if (untraced.thrown === 'DataCloneError' && call === 'a URL') continue;
        for (const install of ['alone', 'attached']) {
          for (const inside of [true, false]) {
            expect(await written(makeFormats, makeArguments(), install, inside), `${call}, ${install}`).to.deep.equal(
              untraced,
            );
          }
        }
      }
    });
  }

  it('lets a toJSON with private state see our field, and leaves the error as it was', () => {
    const { tracer } = observed();
    const { logger, lines } = winstonLogger(format.combine(winstonFormat(tracer), format.json()));
    const error = new Private('boom');
    tracer.run(() => void logger.error(error), { [ID]: 'A' });
    expect([fieldsOf(lines[0]), error[ID]]).to.deep.equal([{ [ID]: 'A', code: 7 }, undefined]);
  });

  it("writes nothing to the caller's object, not even while its toJSON runs", () => {
    const { tracer } = observed();
    const traces = winstonFormat(tracer);
    const { logger, lines } = winstonLogger(format.combine(traces, label(), format.json()));
    class Watched extends Private {
      toJSON() {
        return { ...super.toJSON(), onCallers: Object.keys(error) };
      }
    }
    const error = new Watched('boom');
    tracer.run(() => void traces.attach(logger).error(error), { [ID]: 'A' });
    expect(fieldsOf(lines[0])).to.deep.equal({ [ID]: 'A', label: 'app', code: 7, onCallers: ['level'] });
  });

  it('gives transports an equal Error, with the very same cause', () => {
    const seen = [];
    const { logger } = winstonLogger(
      format.combine(winstonFormat(observed().tracer), format((info) => seen.push(info) && info)()),
    );
    const error = new TypeError('boom', { cause: new Error('why') });
    logger.error(error);
    expect([seen[0] === error, seen[0].cause === error.cause, isDeepStrictEqual(seen[0], error)]).to.eql([
      false,
      true,
      true,
    ]);
  });

  it('shows a DOMException to inspect', () => {
    const { logger, lines } = winstonLogger(
      format.combine(
        winstonFormat(observed().tracer),
        format.printf((info) => inspect(info)),
      ),
    );
    logger.error(new DOMException('timed out', 'TimeoutError'));
    expect(lines[0]).to.include('timed out');
  });

  for (const places of [['logger'], ['transport'], ['logger', 'transport']]) {
    it(`keeps a backlog's values with the format in the ${places.join(' and the ')}`, async () => {
      const { tracer } = observed();
      const traces = winstonFormat(tracer);
      const { logger, lines } = winstonLogger(places.includes('logger') ? traces : format.combine());
      logger.transports[0].format = format.combine(...(places.includes('transport') ? [traces] : []), format.json());
      traces.attach(logger);
      const values = Array.from({ length: 100 }, (_, index) => (index % 3 === 2 ? undefined : `v${index}`));
      for (const value of values) value ? tracer.run(() => void logger.info('m'), { [ID]: value }) : logger.info('m');
      await until(() => lines.length === values.length);
      expect(lines.map((line) => fieldsOf(line)[ID])).to.deep.equal(values);
    });
  }

  it('leaves no mark of its own on any line of a backlog', async () => {
    const { tracer } = observed();
    const traces = winstonFormat(tracer);
    const { logger, lines } = winstonLogger(format.combine(format.errors(), traces, format.prettyPrint()));
    traces.attach(logger);
    for (let count = 0; count < 100; count++)
      tracer.run(() => void logger.info(count % 9 === 8 ? new Error('e') : 'm'));
    await until(() => lines.length === 100);
    expect(lines.filter((line) => line.includes('Symbol') || !line.includes(ID))).to.deep.equal([]);
  });

  it('refuses a logger that is no stream, as that of winston 2 is', () => {
    const old = { log: winston.log };
    expect(() => winstonFormat(observed().tracer).attach(old)).to.throw(TypeError, 'winston 3');
  });
});

describe('pino, traced against untraced', () => {
  const OURS = /,"X-Trace-ID":"ours"|"X-Trace-ID":"ours",?/;
  const SETTINGS = [
    {},
    { messageKey: 'message', errorKey: 'error' },
    { redact: ['a', 'nested.b'] },
    { formatters: { log: (line) => ({ ...line, added: 1 }), level: (name) => ({ level: name }) } },
    { serializers: { a: String }, msgPrefix: '> ' },
    { base: { [ID]: 'base' } },
  ];
  const bindings = fc.dictionary(fc.constantFrom(ID, 'a', 'b'), fc.constantFrom('bound', 0, null, { [ID]: 'inner' }), {
    noNullPrototype: true,
  });
  const use = fc.record({
    settings: fc.constantFrom(...SETTINGS),
    children: fc.array(bindings, { maxLength: 2 }),
    later: bindings,
    call: fc.constantFrom(...Object.keys(CALLS).filter((name) => name !== 'a getter that throws')),
  });

  function written({ settings, children, later, call }, mixin) {
    const lines = [];
    const root = pino({ base: null, timestamp: false, ...settings, ...mixin }, { write: (line) => lines.push(line) });
    const logger = children.reduce((parent, bound) => parent.child(bound), root);
    logger.error(...CALLS[call]());
    logger.setBindings(later);
    logger.error(...CALLS[call]());
    root.info('root');
    return lines;
  }

  it('writes the same lines, with our key once unless a binding has it', () => {
    const { tracer } = observed();
    const mixin = pinoMixin(tracer);
    const isAlike = (given) => {
      const expected = written(given);
      const lines = tracer.run(() => written(given, { mixin }), { [ID]: 'ours' });
      expect(lines.map((line) => line.replace(OURS, ''))).to.deep.equal(expected);
      expect(lines.map((line) => OURS.test(line))).to.deep.equal(expected.map((line) => !(ID in JSON.parse(line))));
      expect(written(given, { mixin })).to.deep.equal(expected);
    };
    fc.assert(fc.property(use, isAlike), { seed: 5, numRuns: 300 });
  });

  it('lets a binding win in a pino without its private text of the bindings', () => {
    const { tracer } = observed();
    const changed = withRenamed('chindings', ['pino'], () => createRequire(import.meta.url)('pino'));
    const lines = [];
    const root = changed({ mixin: pinoMixin(tracer) }, { write: (line) => lines.push(line) });
    tracer.run(() => [root.info('m'), root.child({ [ID]: 'bound' }).info('m')], { [ID]: 'A' });
    expect(lines.map((line) => line.match(/(?<="X-Trace-ID":")\w+/g))).to.deep.equal([['A'], ['bound']]);
  });
});

import { expect } from 'chai';
import fc from 'fast-check';
import { Tracer } from 'throughline';
import { TracingLogger } from 'throughline/nest';
import { afterTest, send } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, thrower, withFields } from '../../../../support/tracing.js';
import { closing, common, controllerOf, core, create, moduleOf, PLATFORMS, QUIET, serve, tracing } from './nest.js';
import { linesOf } from './output.js';

const { ConsoleLogger, Get, Logger } = common;

describe('TracingLogger', () => {
  const { tracer } = observed(withFields);
  const as = (value, task) => tracer.run(task, { [ID]: value });
  const textLogger = (options) => new TracingLogger(tracer, { colors: false, ...options });
  const afterLevel = (line) => line.replace(/^.*? (?:LOG|ERROR) /, '');

  afterEach(() => Logger.overrideLogger(false));

  for (const options of [
    { colors: false },
    { colors: true, context: 'Own' },
    { json: true },
    { logLevels: ['warn'] },
  ]) {
    it(`writes what ConsoleLogger writes, and the values, with ${JSON.stringify(options)}`, async () => {
      const calls = [['text'], ['a', 'b', 'Context'], [{ a: 1 }], [() => 'lazy'], ['params', { a: 1 }], [undefined]];
      calls.push([new Error('boom')], ['failed', 'Error: boom\n    at a.js:1:1', 'Context']);
      async function written(logger) {
        const levels = ['log', 'error', 'warn', 'debug', 'verbose', 'fatal'];
        const lines = await linesOf(() => levels.map((level) => calls.map((args) => logger[level](...args))));
        return lines.map((line) => line.replace(/"timestamp":\d+|\d+[:/.]\d+[:/.]\d+/g, ''));
      }
      const expected = await written(new ConsoleLogger({ ...options }));
      const logger = new TracingLogger(tracer, options);
      expect(await written(logger)).to.deep.equal(expected);

      const inside = await as('A', () => written(logger));
      const ours = options.json ? ',"X-Trace-ID":"A"' : '[X-Trace-ID=A] ';
      expect(inside.map((line) => line.replace(ours, ''))).to.deep.equal(expected);
      expect(inside.filter((line) => /\[Nest\]|^\{"level"/.test(line) && !line.includes(ours))).to.deep.equal([]);
    });
  }

  it("adds fields and span IDs under their keys, and lets Nest's own members win", async () => {
    const { tracer, spans } = withSpans({}, (builder) => builder.field('level').field('count'));
    const logger = new TracingLogger(tracer, { json: true, keys: { [ID]: 'traceId' } });
    const log = (span) => {
      tracer.set('level', 'fatal');
      tracer.set('count', 3);
      logger.log(span.context.spanId);
    };
    const line = JSON.parse(await linesOf(() => tracer.run(() => spans.span('job', log), { [ID]: 'A' })));
    expect(line).to.include({ level: 'log', traceId: 'A', count: 3, span_id: line.message });
  });

  it('keeps any text of a field inside that field', async () => {
    const unit = fc.constantFrom(...'\n\r\u2028\u0085\u001b\u202e"\\[]= aé');
    const staysInside = async (text) => {
      const log = (logger) => linesOf(() => as('A', () => [tracer.set('userId', text), logger.log('done')]));
      const [line, ...more] = await log(textLogger());
      const [, value] = /^\[X-Trace-ID=A userId=(a+|"(?:[^"\\]|\\.)*")\] done$/.exec(afterLevel(line));
      expect([value.startsWith('"') ? JSON.parse(value) : value, more]).to.deep.equal([text, []]);
      expect(line).to.not.match(/[\p{Cc}\u2028\u202e]/u);
      expect((await log(textLogger({ json: true }))).map((json) => JSON.parse(json).userId)).to.deep.equal([text]);
    };
    await fc.assert(fc.asyncProperty(fc.string({ unit }), staysInside), { seed: 3 });
  });

  it('quotes a value only where it has to', async () => {
    const written = { 'a_1.b:c/d@e+f|g-h': 'a_1.b:c/d@e+f|g-h', 'a b': '"a b"', '[a': '"[a"', 'a]': '"a]"' };
    for (const [value, text] of [...Object.entries(written), [7, '7']]) {
      const lines = await linesOf(() => as('A', () => [tracer.set('userId', value), textLogger().log('m')]));
      expect(lines.map(afterLevel)).to.deep.equal([`[X-Trace-ID=A userId=${text}] m`]);
    }
  });

  it('has no word for onError in a Nest that has all that it uses', () => {
    const { tracer, errors } = observed();
    new TracingLogger(tracer);
    expect(errors).to.deep.equal([]);
  });

  it("does not give a buffered line the flusher's values", async () => {
    const logger = textLogger();
    Logger.overrideLogger(logger);
    const lines = await linesOf(() => {
      Logger.attachBuffer();
      as('A', () => [new Logger('Shop').log('held'), Logger.error({ held: true }), logger.log('held')]);
      as('B', () => [Logger.flush(), Logger.log('held')]);
    });
    expect(lines.filter((line) => line.startsWith('[Nest]')).map(afterLevel)).to.deep.equal([
      '[X-Trace-ID=A] held',
      '[Shop] held',
      'Object(1) {',
      '[X-Trace-ID=B] held',
    ]);
  });

  for (const [platform, adapterOf] of Object.entries(PLATFORMS)) {
    it(`marks the application's lines and Nest's report of an error, on ${platform}`, async () => {
      const controllers = [controllerOf([Get(), () => new Logger('Shop').log('trying') ?? thrower()()])];
      const app = await create(
        moduleOf({ imports: tracing(tracer, { logger: { json: true } }), controllers }),
        adapterOf(),
      );
      const target = await serve(app);
      app.useLogger(app.get(TracingLogger));
      const lines = await linesOf(() => send(target, { headers: { [ID]: 'A' } }));
      const summary = lines.map((line) => JSON.parse(line)).map((line) => `${line.context} ${line[ID]}`);
      expect(summary).to.deep.equal(['Shop A', 'ExceptionsHandler A']);
    });
  }

  const members = { logBuffer: Logger, printMessages: ConsoleLogger.prototype, formatContext: ConsoleLogger.prototype };
  function takeAway(owner, member) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, member);
    afterTest(() => Object.defineProperty(owner, member, descriptor));
    delete owner[member];
  }
  for (const [member, owner] of Object.entries(members)) {
    it(`tells onError of a Nest without ${member}`, () => {
      const { tracer, errors } = observed();
      takeAway(owner, member);
      new TracingLogger(tracer);
      expect(
        errors.map(({ message }) => message.startsWith(`TracingLogger: this Nest has no ${member},`)),
      ).to.deep.equal([true]);
    });
  }

  it('writes no values where it cannot tell a buffered line', async () => {
    takeAway(Logger, 'logBuffer');
    expect((await linesOf(() => as('A', () => textLogger().log('m')))).map(afterLevel)).to.deep.equal(['m']);
  });

  it('refuses json in a Nest without getJsonLogObject', () => {
    takeAway(ConsoleLogger.prototype, 'getJsonLogObject');
    expect(() => textLogger({ json: true })).to.throw(TypeError, 'cannot add to a JSON line');
  });

  it('can be extended as a provider', async () => {
    class Own extends TracingLogger {}
    const root = moduleOf({ imports: tracing(tracer), providers: [Own] });
    const logger = closing(await core.NestFactory.createApplicationContext(root, QUIET)).get(Own);
    expect((await linesOf(() => as('A', () => logger.log('m'))))[0]).to.include('[X-Trace-ID=A] ');
  });

  it('refuses a bad tracer or bad keys at set-up', () => {
    expect(() => new TracingLogger({ json: true })).to.throw(TypeError, /^TracingLogger: .*must be a Tracer/);
    expect(() => new TracingLogger(tracer, true)).to.throw(TypeError, 'TracingLogger: options must be an object');
    expect(() => new TracingLogger(Tracer.create('A'), { keys: { B: 'b' } })).to.throw(TypeError, "unknown option 'B'");
  });
});

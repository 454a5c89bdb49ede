import { expect } from 'chai';
import express from 'express';
import morgan from 'morgan';
import pino from 'pino';
import { pinoHttp } from 'pino-http';
import { expressTracing } from 'throughline/express';
import { pinoMixin } from 'throughline/pino';
import { winstonFormat } from 'throughline/winston';
import { format } from 'winston';
import { fieldsOf, slowSink, winstonLogger } from '../../support/loggers.js';
import { listen, open, send, until } from '../../support/network.js';
import { ID, observed } from '../../support/tracing.js';

/** One request that is answered, as A, and one whose client hangs up, as B. */
async function serveTwo(tracer, logging) {
  let hanging;
  const app = express().use(expressTracing(tracer), logging);
  app.get('/', (_req, res) => res.send('ok')).get('/hang', () => hanging.hangUp());
  const target = await listen(app);
  await send(target, { headers: { [ID]: 'A' } });
  hanging = open(target, { path: '/hang', headers: { [ID]: 'B' } });
  hanging.stream.end();
}

describe('logging recipes', () => {
  it('pino-http has the ID exactly once in each raw completion line', async () => {
    const { tracer } = observed();
    const { lines, stream } = slowSink();
    await serveTwo(tracer, pinoHttp({ logger: pino({ mixin: pinoMixin(tracer) }, stream) }));
    await until(() => lines.length === 2);
    const found = lines.map((line) => line.match(/"X-Trace-ID":"\w+"/g));
    expect(found).to.deep.equal([['"X-Trace-ID":"A"'], ['"X-Trace-ID":"B"']]);
  });

  it('morgan has the ID as a token', async () => {
    const { tracer } = observed();
    const { lines, stream } = slowSink();
    morgan.token('trace', (req) => tracer.of(req)?.[ID]);
    await serveTwo(tracer, morgan(':trace :method :url :status', { stream }));
    await until(() => lines.length === 2);
    expect(lines).to.deep.equal(['A GET / 200\n', 'B GET /hang -\n']);
  });
});

describe('winstonFormat on its own', () => {
  it('leaves no value on an object that is logged again', async () => {
    const { tracer } = observed();
    const { logger, lines } = winstonLogger(format.combine(winstonFormat(tracer), format.json()));
    const entry = { message: 'm' };
    for (const value of ['A', 'B']) tracer.run(() => void logger.info(entry), { [ID]: value });
    logger.info(entry);
    await until(() => lines.length === 3);
    expect(lines.map((line) => fieldsOf(line)[ID])).to.deep.equal(['A', 'B', undefined]);
  });

  it("keeps an Error's message and stack for format.errors", async () => {
    const { tracer } = observed();
    const formats = [winstonFormat(tracer), format.errors({ stack: true }), format.json()];
    const { logger, lines } = winstonLogger(format.combine(...formats));
    const error = new Error('boom');
    tracer.run(() => void logger.error(error), { [ID]: 'A' });
    await until(() => lines.length === 1);
    expect(fieldsOf(lines[0])).to.deep.equal({ message: 'boom', stack: error.stack, [ID]: 'A' });
  });
});

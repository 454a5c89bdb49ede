import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import bunyan from 'bunyan';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import log4js from 'log4js';
import { httpTracing } from 'throughline/http';
import { codeBlocks } from '../../support/markdown.js';
import { afterTest, listen, send } from '../../support/network.js';
import { throughline } from '../../support/otlp.js';
import { node, ROOT, scratchFolder } from '../../support/process.js';
import { ID, observed } from '../../support/tracing.js';
import { runExample } from '../support/examples.js';

const PAGE = 'docs/integrations/logging.md';
const LATE = 'In a cluster, or with an appender that buffers';
const IDS = Array.from({ length: 30 }, (_, index) => `order-${index}`);

/** Calls `log` with the ID in each of 30 requests, once all of them have arrived. */
async function inRequests(tracer, log, onArrival = () => {}) {
  const waiting = [];
  async function handle(req, res) {
    const id = req.headers['x-trace-id'];
    onArrival(id);
    await new Promise((resolve) => {
      if (waiting.push(resolve) === IDS.length) for (const release of waiting) release();
    });
    log(id);
    res.end();
  }
  const server = await listen(httpTracing(tracer, handle));
  await Promise.all(IDS.map((id) => send(server, { headers: { [ID]: id } })));
}

async function linesOfOneRequest(log) {
  const { stdout } = await throughline(['logs', 'shop.log', '--trace', 'order-7', '--format', 'json'], {
    'shop.log': log,
  });
  return JSON.parse(stdout).lines;
}

describe('the recipe for bunyan', () => {
  function start() {
    const { tracer, id } = observed();
    const written = [];
    const streams = [{ stream: { write: (line) => written.push(line) } }];
    return { tracer, id, written, streams, ...runExample(PAGE, 'bunyan', { modules: { bunyan }, tracer }) };
  }
  const countRight = (records) => records.filter(({ traceId, msg }) => traceId === msg).length;

  it('gives the lines of a logger and its children the ID of the moment, or none', async () => {
    const { tracer, createLogger, streams, written } = start();
    const logger = createLogger(streams);
    const child = tracer.run(() => logger.child({ part: 'cart' }));
    await inRequests(tracer, (id) => [logger.info(id), child.warn(id)]);
    expect(countRight(written.map((line) => JSON.parse(line)))).to.equal(60);
    logger.info('outside');
    expect(JSON.parse(written.at(-1))).to.not.have.property('traceId');

    const lines = await linesOfOneRequest(written.join(''));
    expect(lines.map(({ service, level }) => `${service} ${level}`)).to.deep.equal(['shop info', 'shop warn']);
  });

  it('needs withId for a raw stream that keeps its records, where a value of the call still wins', async () => {
    const { tracer, createLogger, withId } = start();
    const [bare, wrapped] = [new bunyan.RingBuffer({ limit: 99 }), new bunyan.RingBuffer({ limit: 99 })];
    const logger = createLogger([bare, withId(wrapped)].map((stream) => ({ type: 'raw', stream })));
    await inRequests(tracer, (id) => logger.info(id));
    logger.info({ traceId: 'own' }, 'own');
    const shipped = ({ records }) => tracer.run(() => JSON.parse(JSON.stringify(records)));
    expect([countRight(shipped(bare)), countRight(shipped(wrapped))]).to.deep.equal([1, 31]);
  });

  it('is needed, because a getter is read only once', async () => {
    const { tracer, id, streams, written } = start();
    const options = Object.defineProperty({ name: 'shop', streams }, 'traceId', { enumerable: true, get: id });
    const logger = tracer.run(() => bunyan.createLogger(options), { [ID]: IDS[0] });
    await inRequests(tracer, (value) => logger.info(value));
    expect(countRight(written.map((line) => JSON.parse(line)))).to.equal(1);
  });
});

describe('the recipes for log4js', () => {
  /** `atOnce` has each line as it is logged, and `later()` lays the same events out in another lifecycle. */
  function start(heading) {
    const { tracer } = observed();
    const { layout, getLogger = log4js.getLogger } = runExample(PAGE, heading, { modules: { log4js }, tracer });
    const [atOnce, pending] = [[], []];
    const configure = (_config, layouts) => (event) => {
      const layOut = () => layouts.layout(layout.type, layout)(event);
      atOnce.push(layOut());
      pending.push(layOut);
    };
    log4js.configure({
      appenders: { out: { type: { configure } } },
      categories: { default: { appenders: ['out'], level: 'info' } },
    });
    afterTest(() => new Promise(log4js.shutdown));
    return { tracer, logger: getLogger(), atOnce, later: () => tracer.run(() => pending.map((layOut) => layOut())) };
  }
  const OWN_ID = / WARN \[(order-\d+)\] \1$/;
  const countRight = (lines) => lines.filter((line) => OWN_ID.test(line)).length;

  for (const [heading, rightLater] of [
    ['log4js', 0],
    [LATE, 30],
  ]) {
    it(`${heading}: has 30 of 30 right at once, and ${rightLater} from a buffer`, async () => {
      const { tracer, logger, atOnce, later } = start(heading);
      await inRequests(tracer, (id) => logger.warn(id));
      logger.info('outside');
      expect([countRight(atOnce), countRight(later())]).to.deep.equal([30, rightLater]);
      expect(atOnce.at(-1)).to.match(/ INFO \[-\] outside$/);

      const [line, ...others] = await linesOfOneRequest(atOnce.join('\n'));
      expect([line.level, others]).to.deep.equal(['warn', []]);
      expect(line.time).to.not.equal(null).and.not.equal(undefined);
    });
  }

  it('are needed, because requests overwrite what addContext sets', async () => {
    const { tracer, atOnce } = start(LATE);
    const logger = log4js.getLogger();
    await inRequests(
      tracer,
      (id) => logger.warn(id),
      (id) => logger.addContext('id', id),
    );
    expect(countRight(atOnce)).to.equal(1);
  });

  it('in a cluster, only the second has the IDs', async () => {
    const folder = scratchFolder(join(ROOT, 'test/ecosystem'));
    for (const [file, heading] of Object.entries({ 'token.js': 'log4js', 'getter.js': LATE })) {
      const { code } = codeBlocks(PAGE).find((block) => block.heading === heading);
      writeFileSync(join(folder, file), transformSync(code, { loader: 'ts' }).code);
    }
    const main = `
      import cluster from 'node:cluster';
      import log4js from 'log4js';
      import { Tracer } from 'throughline';
      globalThis.tracer = Tracer.create('${ID}');
      const [token, getter] = [await import('./token.js'), await import('./getter.js')];
      log4js.configure({
        appenders: { token: { type: 'stderr', layout: token.layout }, getter: { type: 'stdout', layout: getter.layout } },
        categories: { default: { appenders: ['token', 'getter'], level: 'info' } },
      });
      if (cluster.isPrimary) cluster.fork();
      else {
        const logger = getter.getLogger();
        const log = (id) => tracer.run(async () => logger.warn(await id), { '${ID}': id });
        await Promise.all(${JSON.stringify(IDS)}.map(log));
        cluster.worker.disconnect();
      }`;
    writeFileSync(join(folder, 'main.js'), main);
    const { stdout, stderr } = await node([join(folder, 'main.js')]);
    expect(countRight(stdout.split('\n'))).to.equal(30);
    expect(stderr.match(/WARN \[-\]/g)).to.have.length(30);
  });
});

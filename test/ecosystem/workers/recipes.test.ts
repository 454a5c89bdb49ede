import { expect } from 'chai';
import { codeBlocks } from '../../support/markdown.js';
import { afterTest, recordingServer, send, until } from '../../support/network.js';
import { PARENT, TRACE, TRACEPARENT } from '../../support/spans.js';
import { ID, UUID } from '../../support/tracing.js';
import { bundle, DATE_FOR_IDS, startWorker } from './workerd.js';

const recipe = (heading) => codeBlocks('docs/integrations/workers.md').find((block) => block.heading === heading).code;
const IDS = Array.from({ length: 30 }, (_, index) => `request-${index}`);
const crowd = (worker) => Promise.all(IDS.map((id) => send(worker, { headers: { [ID]: id } })));

const PRELUDE = `
  import { Tracer } from 'throughline';
  import { webTracing } from 'throughline/web';`;

async function workerOf(code, options) {
  const worker = await startWorker(await bundle({ code }), options);
  afterTest(worker.stop);
  return worker;
}

describe('on workerd', () => {
  for (const [date, options] of [
    ['the oldest date', { compatibilityDate: DATE_FOR_IDS }],
    ['a recent date', {}],
  ]) {
    it(`the set-up serves requests, a binding, waitUntil, a queue and a schedule, with ${date}`, async () => {
      const stock = await recordingServer();
      const worker = await workerOf(recipe('Setting up'), {
        ...options,
        serviceBindings: { STOCK: { external: { address: stock.host, http: {} } } },
        queueProducers: { JOBS: 'jobs' },
        queueConsumers: { jobs: { maxBatchSize: 10, maxBatchTimeout: 0.1 } },
      });
      const idsOf = (message) =>
        worker.lines.filter((line) => line.includes(message)).map((line) => JSON.parse(line)[ID]);

      expect((await crowd(worker)).map(({ headers }) => headers['x-trace-id'])).to.deep.equal(IDS);
      const handlers = await worker.miniflare.getWorker();
      await Promise.all([handlers.scheduled(), handlers.scheduled()]);
      await until(
        () => idsOf('shipped').length === 30 && idsOf('queued').length === 30 && idsOf('tidied').length === 2,
      );

      for (const ids of [stock.seen(), idsOf('queued'), idsOf('shipped')]) expect(ids).to.have.members(IDS);
      const [first, second] = idsOf('tidied');
      expect(first).to.match(UUID).and.not.equal(second);
    });
  }

  it("the recipe for pino puts the ID on each line, and a line's own key wins", async () => {
    const worker = await workerOf(`${PRELUDE}
      const tracer = Tracer.create('X-Trace-ID');
      ${recipe('pino')}
      logger.info('loaded');
      export default {
        fetch: webTracing(tracer, async (request) => {
          await scheduler.wait(Math.random() * 20);
          logger.child({ a: 1 }).info({ sent: request.headers.get('X-Trace-ID') }, 'served');
          logger.child({ 'X-Trace-ID': 'own' }).info('bound');
          return new Response();
        }),
      };`);
    await crowd(worker);
    const printed = () => worker.lines.join(' ').split('}');
    await until(() => printed().length > 61);
    for (const id of IDS) expect(printed().find((line) => line.includes(`sent: '${id}'`))).to.include(`ID': '${id}'`);
    expect(printed().filter((line) => line.includes("ID': 'own'"))).to.have.length(30);
  });

  it('start() says what to use instead, and begins nothing', async () => {
    const worker = await workerOf(`${PRELUDE}
      let started = 0;
      const tracer = Tracer.builder().trace('X-Trace-ID').listener({ onStart: () => started++ }).build();
      export default {
        fetch() {
          try {
            tracer.start();
          } catch (error) {
            return Response.json([String(error), started]);
          }
        },
      };`);
    const [message, started] = JSON.parse((await send(worker)).text);
    expect(message).to.match(/^TraceStateError: start\(\) .*Cloudflare Workers.*tracer\.run/);
    expect(started).to.equal(0);
  });

  it('the recipe for spans exports those of each request and its call', async () => {
    const [backend, collector] = [await recordingServer(), await recordingServer()];
    const code = recipe('Spans')
      .replace('https://stock.example', backend.url)
      .replace('https://spans.example', collector.url);
    const worker = await workerOf(code);
    const ask = (id) => send(worker, { path: '/a?secret', headers: { [ID]: id, traceparent: TRACEPARENT } });
    await Promise.all(IDS.map(ask));
    const exported = () => collector.requests.flatMap(({ body }) => JSON.parse(body));
    await until(() => exported().length === 60);

    for (const id of IDS) {
      const server = exported().find(({ kind, attributes }) => kind === 'server' && attributes[ID] === id);
      const client = exported().find(({ context }) => context.parentId === server.context.spanId);
      expect(server.context).to.include({ traceId: TRACE, parentId: PARENT });
      expect(server.attributes).to.include({ 'url.path': '/a', 'http.response.status_code': 200 });
      expect(backend.seen('traceparent')[backend.seen().indexOf(id)]).to.include(client.context.spanId);
    }
    expect([worker.lines, new Set(collector.seen())]).to.deep.equal([[], new Set([undefined])]);
  });

  it("a tracer of one copy of the package works with another copy's webTracing", async () => {
    const copy = await bundle({ code: "export { webTracing } from 'throughline/web';" });
    const main = await bundle({
      code: `import { Tracer } from 'throughline';
        const tracer = Tracer.create('X-Trace-ID');
        export default { fetch: theirs(tracer, () => new Response(tracer.get('X-Trace-ID').value)) };`,
    });
    const modules = [
      { type: 'ESModule', path: 'worker.js', contents: `import { webTracing as theirs } from './copy.js';\n${main}` },
      { type: 'ESModule', path: 'copy.js', contents: copy },
    ];
    for (const options of [{ compatibilityDate: DATE_FOR_IDS }, {}]) {
      const worker = await startWorker(main, { modules, ...options });
      afterTest(worker.stop);
      expect((await crowd(worker)).map(({ text }) => text)).to.deep.equal(IDS);
    }
  });
});

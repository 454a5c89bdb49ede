// The recipes that run here are the page's own code, compiled as a Nest project compiles it.
import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { traced } from 'throughline';
import { codeBlocks, expectExamplesCompile } from '../../../../support/markdown.js';
import { afterTest, recordingServer, send, until } from '../../../../support/network.js';
import { ROOT, scratchFolder, tsc } from '../../../../support/process.js';
import { ID, observed, rejectionOf, thrower, UUID, withFields } from '../../../../support/tracing.js';
import { clientOf, IDS, start as startMicroservice, tcpLink } from './messages.js';
import {
  closing,
  common,
  controllerOf,
  core,
  create,
  load,
  microservice,
  moduleOf,
  PLATFORMS,
  QUIET,
  serve,
  tracing,
} from './nest.js';
import { linesOf } from './output.js';

const PAGE = 'docs/integrations/nest.md';
const MESSAGES_PAGE = 'docs/integrations/nest-microservices.md';
const DECORATORS = { experimentalDecorators: true, emitDecoratorMetadata: true };
const { Get, Logger } = common;
const { interval, lastValueFrom, map, take, toArray } = load('rxjs');
const as = (value, path = '/') => ({ path, headers: { [ID]: value } });

function provide(globals) {
  Object.assign(globalThis, globals);
  afterTest(() => Object.keys(globals).map((name) => delete globalThis[name]));
}

async function recipe(heading, moreSource = '') {
  const folder = scratchFolder(process.cwd());
  const example = [PAGE, MESSAGES_PAGE].flatMap((page) => codeBlocks(page)).find((block) => block.heading === heading);
  writeFileSync(join(folder, 'recipe.ts'), example.code + moreSource);
  const compilerOptions = { ...DECORATORS, module: 'nodenext', target: 'es2023', noCheck: true, outDir: 'out' };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  const { code, stdout } = await tsc(['-p', folder]);
  expect(code, stdout).to.equal(0);
  return import(pathToFileURL(join(folder, 'out/recipe.js')).href);
}

describe(PAGE, function () {
  this.timeout(120_000);
  let tracer;
  let events;
  let id;

  beforeEach(() => {
    ({ tracer, events, id } = observed(withFields));
    provide({ tracer });
  });

  it('has examples that compile', () =>
    expectExamplesCompile([PAGE, MESSAGES_PAGE], relative(ROOT, process.cwd()), DECORATORS));

  for (const [platform, adapterOf] of Object.entries(PLATFORMS)) {
    const start = async ({ imports = [], ...rest }) =>
      serve(await create(moduleOf({ imports: [...imports, ...tracing(tracer)], ...rest }), adapterOf()));

    it(`injects the tracer by its class, on ${platform}`, async () => {
      const target = await serve(await create((await recipe('Set-up')).AppModule, adapterOf()));
      expect((await send(target, as('A', '/orders'))).text).to.equal('{"traceId":"A"}');
    });

    it(`sets a field in a guard, on ${platform}`, async () => {
      const signIn = { canActivate: (context) => Reflect.set(context.getArgs()[0], 'user', { id: 'u1' }) };
      const guards = common.UseGuards(signIn, (await recipe('Who did it')).UserFieldGuard);
      const target = await start({ controllers: [controllerOf([[Get(), guards], () => tracer.snapshot()])] });
      expect(JSON.parse((await send(target, as('A'))).text)).to.deep.equal({ [ID]: 'A', userId: 'u1' });
    });

    it(`forwards through HttpService, on ${platform}`, async () => {
      const backend = await recordingServer();
      const services = [];
      const call = () => services[0].get(backend.url, { proxy: false }).pipe(map(({ data }) => data));
      const keep = (service) => services.push(service);
      const target = await start({
        imports: [(await recipe('HttpService')).TracedHttpModule],
        providers: [{ provide: 'http', useFactory: keep, inject: [load('@nestjs/axios').HttpService] }],
        controllers: [controllerOf([Get(), call])],
      });
      await Promise.all([send(target, as('A')), send(target, as('B'))]);
      expect(backend.seen()).to.have.members(['A', 'B']);
    });
  }

  it('logs through the provided logger', async () => {
    const { createApp } = await recipe('Logging');
    const controllers = [controllerOf([Get(), () => new Logger('Orders').log('refunded')])];
    afterTest(() => Logger.overrideLogger(false));
    const lines = await linesOf(async () => {
      const app = await createApp(moduleOf({ imports: tracing(tracer, { logger: { colors: false } }), controllers }));
      const target = await serve(app);
      app.flushLogs();
      await send(target, as('A'));
    });
    expect(lines.at(-1)).to.match(/ LOG \[Orders\] \[X-Trace-ID=A\] refunded$/);
  });

  it('marks the lines of nestjs-pino', async () => {
    const lines = [];
    const { pinoModule, Logger: PinoLogger } = await recipe('nestjs-pino', "export { Logger } from 'nestjs-pino';");
    // It keeps one root logger for the process, so both platforms share the destination.
    const pino = pinoModule({ write: (line) => lines.push(JSON.parse(line)) });
    for (const [platform, adapterOf] of Object.entries(PLATFORMS)) {
      const controllers = [controllerOf([Get(), () => new Logger('Orders').log('refunded')])];
      const app = await create(moduleOf({ imports: [pino, ...tracing(tracer)], controllers }), adapterOf());
      const target = await serve(app);
      app.useLogger(app.get(PinoLogger));
      await send(target, as('A'));
      await until(() => lines.length === 2);
      app.useLogger(false);
      const requestId = platform === 'Express' ? 'A' : 'req-1';
      expect(lines.splice(0).map((line) => [line.msg, line[ID], line.req.id])).to.deep.equal([
        ['refunded', 'A', requestId],
        ['request completed', 'A', requestId],
      ]);
    }
  });

  it('gives each run of a cron job its own ID, whichever decorator is on top', async () => {
    const { Cron, ScheduleModule } = load('@nestjs/schedule');
    const [below, above] = [[], []];
    provide({ work: () => sleep(1).then(() => below.push(id())) });
    class Reversed {
      sweep() {
        above.push(id());
      }
    }
    const decorators = [traced(tracer), Cron('* * * * * *')];
    const method = Object.getOwnPropertyDescriptor(Reversed.prototype, 'sweep');
    Object.defineProperty(
      Reversed.prototype,
      'sweep',
      Reflect.decorate(decorators, Reversed.prototype, 'sweep', method),
    );

    const providers = [(await recipe('Cron')).Cleanup, Reversed];
    const root = moduleOf({ imports: [ScheduleModule.forRoot(), ...tracing(tracer)], providers });
    closing(await core.NestFactory.createApplicationContext(root, QUIET));
    await until(() => below.length >= 2 && above.length >= 2);
    for (const value of [...below, ...above]) expect(value).to.match(UUID);
    expect(new Set([...below, ...above]).size).to.equal(below.length + above.length);
  });

  it('continues the trace in the handlers of a microservice', async () => {
    const { EventPattern, MessagePattern } = load('@nestjs/microservices');
    const { ask, MessageTracing } = await recipe('Microservices');
    const heard = [];
    const controller = controllerOf(
      [MessagePattern('id'), () => sleep(5).then(id)],
      [MessagePattern('ids'), () => interval(2).pipe(take(2), map(id))],
      [MessagePattern('fail'), thrower()],
      [EventPattern('event'), () => sleep(1).then(() => heard.push(id()))],
    );
    const providers = [{ provide: core.APP_INTERCEPTOR, useClass: MessageTracing }];
    const client = await microservice(moduleOf({ imports: tracing(tracer), controllers: [controller], providers }));

    const askAs = (value, pattern) => tracer.run(() => ask(client, pattern, {}), { [ID]: value });
    expect(await Promise.all([askAs('A', 'id'), askAs('B', 'id')])).to.deep.equal(['A', 'B']);
    expect(await lastValueFrom(client.send('ids', { trace: { [ID]: 'C' } }).pipe(toArray()))).to.deep.equal(['C', 'C']);
    expect(await lastValueFrom(client.send('id', {}))).to.match(UUID);
    expect(await rejectionOf(askAs('D', 'fail'))).to.include({ status: 'error' });
    client.emit('event', { trace: { [ID]: 'E' } });
    await until(() => events.includes('-E'));
    expect(heard).to.deep.equal(['E']);
    expect(events.filter((event) => event.startsWith('-'))).to.have.length(events.length / 2);

    // The module's lifecycle, in which guards and filters run, has the interceptor's ID.
    expect(events.filter((event) => event.endsWith('E'))).to.deep.equal(['+E', '+E', '-E', '-E']);
  });

  it("keeps one ID with the payload's carrier beside tracedClient, and passes on the fields", async () => {
    const { MessagePattern } = load('@nestjs/microservices');
    const { ask, MessageTracing } = await recipe('Microservices');
    const guard = common.UseGuards({ canActivate: (context) => context.getArgs()[0].value === id() });
    const controllers = [controllerOf([[MessagePattern('all'), guard], () => tracer.snapshot()])];
    const providers = [{ provide: core.APP_INTERCEPTOR, useClass: MessageTracing }];
    const link = await tcpLink();
    await startMicroservice(link, { imports: tracing(tracer), controllers, providers });
    const seeds = IDS.map((value) => ({ [ID]: value, tenant: `of-${value}` }));
    for (const client of [clientOf(link), clientOf(link, tracer)]) {
      const askAs = (seed) => tracer.run(() => ask(client, 'all', { value: seed[ID] }), seed);
      expect(await Promise.all(seeds.map(askAs))).to.deep.equal(seeds);
    }
    expect(new Set(events.map((event) => event.slice(1)))).to.deep.equal(new Set(IDS));
  });

  it('passes the ID from a controller to a handler', async () => {
    const link = await tcpLink();
    process.env.STOCK_PORT = link.port;
    afterTest(() => delete process.env.STOCK_PORT);
    const { StockModule } = await recipe('Handlers');
    await startMicroservice(link, { imports: [StockModule] });
    const target = await serve(await create((await recipe('Clients')).ShopModule, PLATFORMS.Express()));
    const responses = await Promise.all(IDS.map((value) => send(target, as(value, '/stock'))));
    expect(responses.map(({ text }) => JSON.parse(text))).to.deep.equal(IDS.map((traceId) => ({ count: 3, traceId })));
  });

  it("gives a gateway's message a lifecycle of its own", async () => {
    const { OrdersGateway } = await recipe('Gateways');
    provide({ work: () => sleep(1).then(id) });
    const root = moduleOf({ imports: tracing(tracer), providers: [OrdersGateway] });
    const { url } = await serve(await create(root, PLATFORMS.Express()));
    const socket = load('socket.io-client').io(`${url}/orders`);
    afterTest(() => socket.close());
    expect(await Promise.all(IDS.map((traceId) => socket.emitWithAck('order', { traceId })))).to.deep.equal(IDS);
  });
});

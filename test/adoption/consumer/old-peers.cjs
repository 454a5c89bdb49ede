// Prints, for each integration on its old peer, the ID that came through or the error at set-up.
const { once } = require('node:events');
const http = require('node:http');
const { Tracer } = require('throughline');

const tracer = Tracer.create('id');
const id = () => tracer.snapshot().id;
const inLifecycle = (task) => tracer.run(task, { id: 'abc' });

async function listen(handler) {
  const server = http.createServer(handler).listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

const ask = async (handler) => (await fetch(await listen(handler), { headers: { id: 'abc' } })).text();

/** Each sets an integration up, and returns a function that uses it. */
const SET_UPS = {
  axios() {
    const client = require('axios').create({ proxy: false });
    require('throughline/axios').traceAxios(tracer, client);
    return () => inLifecycle(async () => (await client.get(await listen((req, res) => res.end(req.headers.id)))).data);
  },

  express() {
    const app = require('express')().use(require('throughline/express').expressTracing(tracer));
    app.get('/', (_req, res) => res.send(id()));
    return () => ask(app);
  },

  async fastify() {
    const app = require('fastify')();
    await app.register(require('throughline/fastify').fastifyTracing(tracer));
    await app.get('/', async () => id()).ready();
    return () => ask(app.routing);
  },

  koa() {
    const app = require('koa')().use(require('throughline/koa').koaTracing(tracer));
    // biome-ignore lint/correctness/useYield: Koa 1 takes only generators
    app.use(function* () {
      this.body = id();
    });
    return () => ask(app.callback());
  },

  nest() {
    require('throughline/nest').ThroughlineModule.forRoot({ tracer });
    return () => 'accepted';
  },

  pino() {
    let line;
    const stream = { write: (text) => (line = JSON.parse(text)) };
    const logger = require('pino')({ mixin: require('throughline/pino').pinoMixin(tracer) }, stream);
    return () => {
      inLifecycle(() => logger.info('hello'));
      return line.id;
    };
  },

  winston() {
    const winston = require('winston');
    const format = require('throughline/winston').winstonFormat(tracer);
    const transport = new winston.transports.Memory({ json: true });
    const logger = new winston.Logger({ format, transports: [transport] });
    format.attach(logger);
    return () => {
      inLifecycle(() => logger.info('hello'));
      return JSON.parse(transport.writeOutput[0]).id;
    };
  },
};

async function outcomeOf(setUp) {
  let use;
  try {
    use = await setUp();
    return await use();
  } catch (error) {
    return `${use ? 'failed in use' : 'refused'}: ${error.message}`;
  }
}

(async () => {
  for (const [name, setUp] of Object.entries(SET_UPS)) console.log(name, await outcomeOf(setUp));
})();

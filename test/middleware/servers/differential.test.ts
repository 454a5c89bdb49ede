import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import express5 from 'express';
import express4 from 'express4';
import fastify from 'fastify';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import morgan from 'morgan';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { koaTracing } from 'throughline/koa';
import { expectAlike, responseOf, tracers } from '../../support/differential.js';
import { listen } from '../../support/network.js';
import { ROOT } from '../../support/process.js';

const FILE = join(ROOT, 'tsconfig.json');
const COOKIES = ['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2'];
const REQUESTS = [
  { path: '/m/7/x?q=1' },
  { path: '/M/a%20b/x', method: 'HEAD' },
  { path: '/m/7/x', method: 'OPTIONS' },
  { path: '/m/7/x', headers: { range: 'bytes=0-3', accept: 'application/json', 'if-none-match': '*' } },
  { path: '/m/7/x', method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"a":1}' },
  { path: '/m/%zz/x' },
];
const failure = (more) => Object.assign(new Error('boom'), { stack: 'boom', ...more });

/** Runs each use of a framework's own API untraced, traced, and traced with every option that touches its objects. */
function compare(name, build, uses) {
  describe(`${name}, traced against untraced`, () => {
    for (const [title, use] of Object.entries(uses)) {
      it(`answers alike with ${title}`, async () => {
        const start = async (tracer, index) => listen(await build(tracer, { checkContext: index === 2 }, use));
        const targets = await Promise.all(tracers().map(start));
        for (const request of REQUESTS) await expectAlike(targets, (target) => responseOf(target, request));
      });
    }
  });
}

for (const [name, express] of Object.entries({ 'Express 4': express4, 'Express 5': express5 })) {
  const build = (tracer, options, use) => {
    const app = express().set('env', 'test').disable('x-powered-by');
    if (use.name === 'morgan before') app.use(morgan('tiny', { stream: { write() {} } }));
    if (tracer) app.use(expressTracing(tracer, options));
    // The stack of Express's own error has our frames in it.
    const hideStack = (error, _req, _res, next) => next(Object.assign(error, { stack: error.message }));
    return app
      .use(express.json())
      .use('/m/:id', express.Router({ mergeParams: true }).all('/x', use))
      .use(hideStack);
  };
  compare(name, build, {
    json: (req, res) => res.status(201).json([req.body, req.params, req.query, req.baseUrl, req.path, req.route.path]),
    'what it knows of a message': (req, res) =>
      res.json([req.httpVersionMinor, res.sendDate, { ...req }.baseUrl, req.rawHeaders.length, req.fresh, req.ip]),
    'no date': (_req, res) => Object.assign(res, { sendDate: false }).end(`${res.sendDate}`),
    cookies: (_req, res) => res.cookie('a', '1').clearCookie('b').append('Link', ['<a>', '<b>']).sendStatus(204),
    redirect: (_req, res) => res.redirect(303, '/elsewhere'),
    sendFile: (_req, res) => res.sendFile(FILE, { dotfiles: 'allow' }),
    format: (_req, res) => res.format({ text: () => res.send('text'), json: () => res.jsonp({}) }),
    pipe: (_req, res) => createReadStream(FILE).pipe(res),
    writeHead: (_req, res) => res.writeHead(200, COOKIES).end(),
    'morgan before': (_req, res) => res.writeHead(200, COOKIES).end(),
    'leaving the router': (_req, _res, next) => next('router'),
    'an error': (_req, _res, next) => next(failure({ status: 418, headers: { a: 'b' } })),
  });
}

for (const [name, Koa] of Object.entries({ 'Koa 2': Koa2, 'Koa 3': Koa3 })) {
  const build = (tracer, options, use) => {
    const app = new Koa().on('error', () => {});
    if (tracer) app.use(koaTracing(tracer, options));
    return app.use(use).callback();
  };
  const answer = (make) => (ctx) => void Object.assign(ctx, make(ctx));
  compare(name, build, {
    'an object': answer((ctx) => ({
      status: 201,
      body: [ctx.query, ctx.status, ctx.mountPath, Object.keys(ctx.response).includes('body')],
    })),
    'a buffer with a type': answer(() => ({ type: 'png', body: Buffer.from('a') })),
    'no body': answer(() => ({ body: null })),
    'a file': answer(() => ({ body: createReadStream(FILE) })),
    'a web stream': answer(() => ({ body: new Blob(['web']).stream() })),
    'a stream that fails': answer(() => ({
      body: new Readable({
        read() {
          this.destroy(failure());
        },
      }),
    })),
    cookies: (ctx) => void ctx.cookies.set('a', '1').set('b', '2'),
    redirect: (ctx) => ctx.redirect('/elsewhere'),
    'its own response': (ctx) => void Object.assign(ctx, { respond: false }).res.writeHead(200, COOKIES).end(),
    'an error': (ctx) => {
      ctx.set('dropped', 'yes');
      ctx.throw(418, 'tea', { headers: { a: 'b' } });
    },
    'a throw of no error': () => Promise.reject('text'),
  });
}

async function buildFastify(tracer, options, use) {
  const app = fastify();
  if (tracer) await app.register(fastifyTracing(tracer, options));
  return (await app.all('/m/:id/x', use).ready()).server;
}

compare('Fastify', buildFastify, {
  'an object': async (request) => [request.body, request.params, request.query, request.routeOptions.url],
  headers: (_request, reply) => reply.code(201).header('set-cookie', 'a=1').header('set-cookie', 'b=2').send('text'),
  redirect: (_request, reply) => reply.redirect('/elsewhere', 303),
  'a file': (_request, reply) => reply.send(createReadStream(FILE)),
  'a Response': async () => new Response('web', { status: 202, headers: { a: 'b' } }),
  trailers: (_request, reply) => reply.trailer('late', async () => 'yes').send('text'),
  hijack: (_request, reply) => void reply.hijack().raw.writeHead(200, COOKIES).end(),
  'an error': () => Promise.reject(failure({ statusCode: 418, headers: { a: 'b' } })),
});

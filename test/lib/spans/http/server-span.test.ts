import { expect } from 'chai';
import express from 'express';
import { expressTracing } from 'throughline/express';
import { httpTracing } from 'throughline/http';
import { webTracing } from 'throughline/web';
import { connect, listen, open, send, until } from '../../../support/network.js';
import { serverNamed } from '../../../support/servers.js';
import { withSpans } from '../../../support/spans.js';
import { ID } from '../../../support/tracing.js';

describe("a server span's attributes", () => {
  /** The span of a request that is written by hand. */
  async function spanOf(head, handlerFor = (tracer) => httpTracing(tracer, (_req, res) => res.end())) {
    const { tracer, reported } = withSpans(undefined, undefined, () => 'A');
    const target = await listen(handlerFor(tracer));
    const { socket } = await connect(target);
    const ports = { 'network.peer.port': socket.localPort, 'network.local.port': target.port };
    socket.write(`${head.join('\r\n')}\r\n\r\n`);
    await until(() => reported.length === 1);
    return { ...reported[0], ports };
  }

  async function webSpanOf(url, init) {
    const { tracer, reported } = withSpans(undefined, undefined, () => 'A');
    await webTracing(tracer, () => new Response(null))(new Request(url, init));
    await until(() => reported.length === 1);
    return reported[0];
  }

  it('are all that the request says, and no others', async () => {
    const { attributes, ports } = await spanOf(['GET /a#b HTTP/1.0']);
    const always = { [ID]: 'A', 'http.request.method': 'GET', 'url.path': '/a', 'http.response.status_code': 200 };
    expect(attributes).to.deep.equal({
      ...always,
      ...ports,
      'url.scheme': 'http',
      'network.protocol.version': '1.0',
      'client.address': '127.0.0.1',
      'network.peer.address': '127.0.0.1',
      'network.local.address': '127.0.0.1',
    });
    expect((await webSpanOf('https://localhost/a?b')).attributes).to.deep.equal({
      ...always,
      'url.scheme': 'https',
      'server.address': 'localhost',
    });
  });

  const hosts = [
    ['Shop-1.test:8080', 'Shop-1.test', 8080],
    ['shop', 'shop'],
    ['[FE80::1.2.3.4]:1', 'FE80::1.2.3.4', 1],
    ['x'.repeat(253), 'x'.repeat(253)],
    ...['x'.repeat(254), 'shop:123456', 'shop:x', 'a b', 'me@shop', '[x]', ''].map((host) => [host]),
  ];
  it('have the parts of a Host header that is one', async () => {
    for (const [host, address, port] of hosts) {
      const { attributes } = await spanOf(['GET / HTTP/1.1', `Host: ${host}`]);
      expect([attributes['server.address'], attributes['server.port']], host).to.deep.equal([address, port]);
    }
  });

  it('have the path alone of any target', async () => {
    const paths = { 'http://me:pw@shop/a?b': '/a', 'HTTP://shop?a': '/', '/http://a/b': '/http://a/b', '*': '*' };
    for (const [target, path] of Object.entries(paths)) {
      expect((await spanOf([`OPTIONS ${target} HTTP/1.0`])).attributes['url.path']).to.equal(path);
    }
  });

  it('have the scheme that a trusted proxy names, if it is one', async () => {
    const trusting = (tracer) => express().set('trust proxy', true).use(expressTracing(tracer));
    for (const [given, scheme] of Object.entries({ HTTPS: 'https', '1wss': 'http', wss1: 'http' })) {
      const forwarded = [`X-Forwarded-Proto: ${given}`, 'X-Forwarded-Host: shop', 'X-Forwarded-For: 127.0.0.2'];
      expect((await spanOf(['GET / HTTP/1.0', ...forwarded], trusting)).attributes).to.include({
        'url.scheme': scheme,
        'server.address': 'shop',
        'client.address': '127.0.0.2',
      });
    }
  });

  it('name a span after each known method, and keep 64 characters of any other', async () => {
    for (const method of ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS', 'TRACE', 'QUERY']) {
      const { name, attributes } = await (method === 'QUERY'
        ? webSpanOf('http://localhost', { method })
        : spanOf([`${method} / HTTP/1.0`]));
      expect([name, attributes['http.request.method']]).to.deep.equal([method, method]);
    }
    const { attributes } = await webSpanOf('http://localhost', { method: 'X'.repeat(65) });
    expect(attributes['http.request.method_original']).to.equal('X'.repeat(64));
  });
});

describe("a server span's failure", () => {
  async function served(handle, { hangUp = false } = {}) {
    const { tracer, spans, reported } = withSpans();
    const target = await serverNamed('Koa 3').start({ tracer, handle: (_req, res) => handle(res, spans) });
    if (hangUp) open(target).stream.end();
    else await send(target);
    await until(() => reported.length === 1);
    const [{ error, events }] = reported;
    return [error, events.map(({ name }) => name).join()];
  }

  it('begins at status 500, and does not replace one that the handler recorded', async () => {
    const answer = (status) => (res) => void res.writeHead(status).end();
    expect(await served(answer(499))).to.deep.equal([undefined, 'wr,ws']);
    expect(await served(answer(500))).to.deep.equal([{ type: '500', message: 'HTTP 500' }, 'wr,ws']);
    const own = (res, spans) => answer(500)(res, spans.current().recordError('own'));
    expect(await served(own)).to.deep.equal([{ type: 'Error', message: 'own' }, 'wr,exception,ws']);
  });

  it('is no error that was answered with a 4xx', async () => {
    const refuse = () => Promise.reject(Object.assign(new Error('no'), { status: 403 }));
    expect(await served(refuse)).to.deep.equal([undefined, 'wr,ws']);
  });

  it('is none when the client leaves an event stream, and only that', async () => {
    const TYPES = { 'Text/Event-Stream; charset=utf-8': undefined, 'text/plain; a=text/event-stream': 'aborted' };
    for (const [type, expected] of Object.entries(TYPES)) {
      const { tracer, reported } = withSpans();
      const target = await listen(httpTracing(tracer, (_req, res) => res.setHeader('content-type', type).write('a')));
      const { stream, head, hangUp } = open(target);
      stream.end();
      await head;
      hangUp();
      await until(() => reported.length === 1);
      expect(reported[0].error?.type).to.equal(expected);
    }
  });

  it('is what broke the response off, unless that only says that the client left', async () => {
    const broken = (code) => (res) => {
      res.destroy();
      throw Object.assign(new Error('own'), { code });
    };
    const aborted = { type: 'aborted', message: 'The connection closed before the response was complete.' };
    const hangUps = [
      'ECONNRESET',
      'ECONNABORTED',
      'EPIPE',
      'ERR_STREAM_DESTROYED',
      'ERR_HTTP2_X',
      'HPE_X',
      'ERR_STREAM_PREMATURE_CLOSE',
    ];
    for (const code of hangUps) expect(await served(broken(code), { hangUp: true })).to.deep.equal([aborted, 'wr']);
    expect(await served(broken('NO_EPIPE'), { hangUp: true })).to.deep.equal([
      { type: 'Error', message: 'own' },
      'wr,exception',
    ]);
  });
});

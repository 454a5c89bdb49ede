import { once } from 'node:events';
import { createServer, ServerResponse } from 'node:http';
import { expect } from 'chai';
import express from 'express';
import fc from 'fast-check';
import morgan from 'morgan';
import { httpTracing } from 'throughline/http';
import { expectAlike } from '../../../support/differential.js';
import { connect, listen, open, send, until } from '../../../support/network.js';
import { withSpans } from '../../../support/spans.js';
import { ID, observed } from '../../../support/tracing.js';

const FORMS = {
  'a record': (pairs) => Object.fromEntries(pairs),
  'a list of pairs': (pairs) => pairs,
  'a flat list': (pairs) => pairs.flat(),
};
const PRIVATE = [
  ['Set-Cookie', 'session=1'],
  ['Cache-Control', 'public'],
  ['Content-Length', '900'],
];

function attempt(task) {
  try {
    return task();
  } catch ({ code, message }) {
    return `${code}: ${message}`;
  }
}

/** The bytes of a response, less the date. */
async function bytesFrom(target) {
  const connection = await connect(target);
  connection.socket.end(`GET / HTTP/1.1\r\nHost: a\r\n${ID}: A\r\n\r\n`);
  await once(connection.socket, 'close');
  return connection.received.replace(/^Date: .* GMT\r\n/m, '');
}

describe("the echo on Node's response", () => {
  const traced = (handler) => httpTracing(observed().tracer, handler);
  const get = async (handler) => send(await listen(handler), { headers: { [ID]: 'A' } });

  for (const [name, form] of Object.entries(FORMS)) {
    it(`leaves no header of a refused writeHead on the 500, given ${name}`, async () => {
      const { status, headers, text } = await get(
        traced((_req, res) => {
          attempt(() => res.writeHead(200, form([...PRIVATE, ['Location', '/a\nb']])));
          Object.assign(res, { statusCode: 500 }).end('failed');
        }),
      );
      expect([status, text, headers['content-length'], headers['x-trace-id']]).to.deep.equal([500, 'failed', '6', 'A']);
      expect(headers).to.not.have.any.keys('set-cookie', 'cache-control');
    });

    it(`can be read, changed and removed around a writeHead with ${name}`, async () => {
      const uses = [
        [() => {}, [], 'A'],
        [(res) => res.removeHeader(ID), [], undefined],
        [() => {}, [['x-trace-id', 'given']], 'given'],
        [(res) => attempt(() => res.writeHead(200, form([[ID, '\n']]))), [], 'A'],
      ];
      // Node refuses pairs once the handler has set a header.
      if (name !== 'a list of pairs') uses.push([(res) => res.setHeader(ID, 'set'), [], 'set']);
      for (const [use, given, expected] of uses) {
        const read = [];
        const { headers } = await get(
          traced((_req, res) => {
            read.push(res.getHeader(ID));
            use(res);
            res.writeHead(200, form([['Link', '<a>'], ...given])).end();
            read.push(res.getHeader(ID));
          }),
        );
        expect([headers.link, headers['x-trace-id'], read]).to.deep.equal(['<a>', expected, ['A', expected]]);
      }
    });

    it(`does not change ${name} that it is given`, async () => {
      const given = Object.freeze(form([['Link', '<a>']]));
      const { headers } = await get(traced((_req, res) => res.writeHead(200, given).end()));
      expect(headers).to.include({ link: '<a>', 'x-trace-id': 'A' });
    });
  }

  it('calls the methods of a prototype that Express puts in afterwards', async () => {
    const called = [];
    const app = express()
      .disable('x-powered-by')
      .use((_req, res) => res.setHeader('Link', '<a>').end());
    for (const name of ['setHeader', 'writeHead']) {
      app.response[name] = function (...args) {
        called.push(name);
        return ServerResponse.prototype[name].apply(this, args);
      };
    }
    await get(traced(app));
    expect(called).to.deep.equal(['setHeader', 'writeHead']);
  });

  const logger = morgan('tiny', { stream: { write() {} } });
  const logged = (handler) => (req, res) => logger(req, res, () => handler(req, res));
  const passedOn = (handler) => (req, res) => {
    const { writeHead } = res;
    res.writeHead = (...args) => writeHead.apply(res, args);
    handler(req, res);
  };
  const STACKS = {
    alone: (trace, handler) => trace(handler),
    'with two tracers': (trace, handler) => trace(trace(handler)),
    'after a wrapper that sets the headers': (trace, handler) => logged(trace(handler)),
    'before a wrapper that sets the headers': (trace, handler) => trace(logged(handler)),
    'after a wrapper that passes them on': (trace, handler) => passedOn(trace(handler)),
  };
  const good = fc.tuple(
    fc.constantFrom('Set-Cookie', 'set-cookie', 'Link', 'Cookie', 'Content-Length', 'Connection', 'Date', 'Trailer'),
    fc.constantFrom('3', 'close', 3, ['a=1', 'b=2'], [], '', null),
  );
  const bad = fc.constantFrom(
    ['bad name', 'a'],
    ['', 'a'],
    [7, 'a'],
    ['A', '\n'],
    ['A', undefined],
    ['A', ['a', '\0']],
  );
  const pairs = fc.array(fc.oneof(good, good, good, bad), { maxLength: 4 });
  const headers = fc.oneof(
    ...Object.values(FORMS).map((form) => pairs.map(form)),
    fc.constantFrom(undefined, null, ['A', 'a', 'odd'], [['A', 'a'], null], [['A']], new Map([['A', 'a']])),
  );
  const status = fc.constantFrom(200, 200, 204, 500, 99, 'none');
  const call = (method, ...args) => fc.tuple(fc.constant(method), ...args);
  const setter = fc.constantFrom('setHeader', 'appendHeader', 'removeHeader');
  const head = fc.oneof(
    call('writeHead', status, headers),
    call('writeHead', status, fc.constantFrom('Fine', 'a\n', null), headers),
  );
  const step = fc.oneof(head, head, head, fc.tuple(setter, fc.constantFrom('Link', 'a b'), fc.constant('a')));
  const setAndRemoved = [
    ['setHeader', 'Link', 'a'],
    ['removeHeader', 'Link'],
    ['writeHead', 200, { Vary: 'a' }],
  ];

  for (const [name, stack] of Object.entries(STACKS)) {
    it(`changes no result, error or byte of any writeHead, ${name}`, async () => {
      let steps;
      let log;
      function handler(_req, res) {
        for (const [method, ...args] of structuredClone(steps)) {
          log.push(attempt(() => res[method](...args) === res));
          const { 'x-trace-id': _ours, ...others } = res.getHeaders();
          log.push(others, res.statusCode, res.statusMessage, res.headersSent);
        }
        if (attempt(() => res.end('end')) !== res) res.destroy();
      }
      const targets = await Promise.all([(own) => own, traced].map((trace) => listen(stack(trace, handler))));
      const isAlike = async (given) => {
        steps = given;
        await expectAlike(targets, async (target) => {
          log = [];
          const bytes = await bytesFrom(target);
          // morgan drops the headers that follow an empty reason, and the echo is among them.
          const isDropped = name.startsWith('after a wrapper that sets') && given.some((args) => args[2] === null);
          if (target !== targets[0] && bytes !== '' && !isDropped) expect(bytes).to.include(`${ID}: A\r\n`);
          return [bytes.replace(`${ID}: A\r\n`, ''), log];
        });
      };
      const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 3 }), isAlike);
      await fc.assert(property, { seed: 18, numRuns: 80, examples: [[setAndRemoved]] });
    });
  }
});

describe("Node's response without a private member", () => {
  /** Node's own code still finds the member, but it is no longer where we look. */
  const without = (name) =>
    class extends ServerResponse {
      constructor(...args) {
        super(...args);
        const key = Reflect.ownKeys(this).find((own) => (own.description ?? own) === name);
        let value = this[key];
        delete this[key];
        const set = (given) => {
          value = given;
        };
        Object.setPrototypeOf(this, Object.create(Object.getPrototypeOf(this), { [key]: { get: () => value, set } }));
      }
    };

  it('answers without the echo, and says so once, without kOutHeaders', async () => {
    const { tracer, id, errors } = observed();
    const handler = httpTracing(tracer, (_req, res) => res.writeHead(200, [['Link', '<a>']]).end(id()));
    const target = await listen(createServer({ ServerResponse: without('kOutHeaders') }, handler));
    for (const value of 'AB') {
      const { headers, text } = await send(target, { headers: { [ID]: value } });
      expect([text, headers.link, headers['x-trace-id']]).to.deep.equal([value, '<a>', undefined]);
    }
    expect(errors)
      .to.have.length(1)
      .and.match(/traces are not echoed/);
  });

  for (const name of ['_header', '_headerSent']) {
    it(`ends a hang-up's span, and says so once, without ${name}`, async () => {
      const { tracer, reported, errors } = withSpans();
      const handler = httpTracing(tracer, (_req, res) => res.writeHead(200, { Link: '<a>' }).write('part'));
      const target = await listen(createServer({ ServerResponse: without(name) }, handler));
      for (const request of [open(target), open(target)]) {
        request.stream.end();
        expect((await request.head).status).to.equal(200);
        request.hangUp();
      }
      await until(() => reported.length === 2);
      expect(errors)
        .to.have.length(1)
        .and.match(/no _header or _headerSent/);
    });
  }
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { fileReporter, formatCsv, formatJson, formatText, treeReporter } from 'throughline/spans';
import { send, until } from '../../../support/network.js';
import { scratchFolder } from '../../../support/process.js';
import { serverNamed } from '../../../support/servers.js';
import { withSpans } from '../../../support/spans.js';
import { rejectionOf, thrower } from '../../../support/tracing.js';

function recorded(error, options = {}) {
  const { spans, reported } = withSpans(options);
  spans.open('a').recordError(error).end();
  return reported[0];
}

describe('URLs in recorded errors', () => {
  // fetch refuses each of these before it connects.
  const refused = [
    'http://SECRET:SECRET@127.0.0.1/x?key=SECRET',
    'http://SECRET@127.0.0.1',
    'http://SECRET:SECRET SECRET@127.0.0.1/x',
    'http://SECRET SECRET:SECRET@127.0.0.1/x',
    'http://SECRET:SECRET@SECRET/SECRET@127.0.0.1/x',
    'http://SECRET:SECRET?SECRET#SECRET@127.0.0.1/x?SECRET',
    'http://SECRET:SECRET@127.0.0.1/x?to=SECRET@SECRET.org/&key=SECRET',
    'http://127.0.0.1:port/x?to=SECRET@SECRET.org/&key=SECRET',
    'HTTP:SECRET@127.0.0.1',
    'http:/SECRET:SECRET@127.0.0.1/x',
    'http:///SECRET:SECRET@127.0.0.1/x',
    'http:\\\\SECRET:SECRET@127.0.0.1/x',
    '//SECRET:SECRET@127.0.0.1/x',
    '/x?key=SECRET',
    '/x?SECRET',
    '/x? key=SECRET',
    '/x?q=SECRET SECRET&key=SECRET SECRET',
    '/x?q=SECRET failed SECRET',
    '/x?q=SECRET\nSECRET',
    `/x?q="SECRET" it's SECRET`,
    '/my file?key=SECRET',
    '/x#access_token=SECRET',
    '/x?next=http://SECRET:SECRET@SECRET/SECRET',
    'x?key=SECRET',
    'x?SECRET',
    '?key=SECRET',
  ];
  for (const url of refused) {
    it(`keeps no secret of fetch(${JSON.stringify(url)}), and leaves the error itself alone`, async () => {
      const { spans, reported } = withSpans();
      const error = await rejectionOf(spans.span('a', (span) => span.step('b').time('c', () => fetch(url))));
      expect(error.message).to.include(url);
      expect(JSON.stringify(reported)).to.not.include('SECRET');
      const frames = error.stack.slice(error.stack.indexOf('\n    at '));
      expect(reported[1].events[0].attributes['exception.stacktrace']).to.include(frames);
    });
  }

  const cleaned = {
    'no postgres://app:pw@db:5432/shop for ann@example.com':
      'no postgres://[redacted]@db:5432/shop for ann@example.com',
    'no app:pw@db:5432/shop': 'no [redacted]@db:5432/shop',
    'request to https://a.test/x?key=k failed, reason: ECONNRESET':
      'request to https://a.test/x?[redacted] failed, reason: ECONNRESET',
    'GET /a?k=1 failed after /b?secret': 'GET /a?[redacted]',
    'cannot get "/x?q=a b" today': 'cannot get "/x?[redacted]" today',
    'E: x\n    at f (file:///app/a.js?v=1:2:3)\n    at g': 'E: x\n    at f (file:///app/a.js?[redacted]:2:3)\n    at g',
  };
  for (const [message, expected] of Object.entries(cleaned)) {
    it(`records ${JSON.stringify(expected)}`, () => expect(recorded(message).error.message).to.equal(expected));
  }

  const ordinary = [
    'near "?": SELECT * FROM t WHERE a=? AND b = ? AND c IN (?,?) AND d=?1 AND e/? > 2',
    'UPDATE ?? SET total=total/?, at=@now',
    'no user ann@example.com, to:bob@example.com or mailto:eve@example.com',
    'Is /etc/app.conf there? Did you mean /users?',
    'http://localhost:3000 has no user ann@example.com',
    'GET https://registry.test/@scope/name and http://localhost:3000/users/ann@example.com',
    'must match /^https?:(?=a)b?c$/, see https://docs.test/errors#pattern',
    'E: x\n    at f (/app/node_modules/@scope/a/b.js:1:2)\n    at file:///app/node_modules/.pnpm/@scope+a@1.0.0/b.js:3:4',
  ];
  for (const message of ordinary) {
    it(`leaves ${JSON.stringify(message)}`, () => expect(recorded(message).error.message).to.equal(message));
  }

  it('keeps no secret of any password or query', () => {
    const secret = (...marks) =>
      fc.array(fc.constantFrom(...marks), { maxLength: 3 }).map((picked) => `ZZ${picked.join('ZZ')}ZZ`);
    const password = fc.oneof(secret(...'@:/!$&\'"()%=,;'), secret(...' :/?#!&='));
    const wording = fc.constantFrom('%', 'cannot reach % today', 'bad "%"', "{ url: '%' }", '(%)');
    const isClean = (around, pw, query) => {
      const message = around.replace('%', () => `https://ZZ:${pw}@host/x?${query}`);
      return !JSON.stringify(recorded(new Error(message))).includes('ZZ');
    };
    fc.assert(fc.property(wording, password, secret(...' \n@:/?#&=\'"()'), isClean), { seed: 1, numRuns: 1000 });
  });

  it('holds for what is no Error, for events of its own, and where the limit cuts a URL', () => {
    const url = 'http://me:SECRET@host/x?key=SECRET';
    const thrown = [url, new URL(url), [url], { message: url, name: url, stack: url }, { toString: () => url }];
    const { spans, reported } = withSpans();
    spans.span('a', (span) => span.addEvent('exception', { 'exception.message': url }));
    const cut = recorded(url, { limits: { valueLength: 16 } });
    expect(JSON.stringify([thrown.map((value) => recorded(value)), reported, cut])).to.not.include('SECRET');
  });

  it('copes with a huge message of any make', () => {
    for (const unit of ['?', '@', '://', 'a:', '/a', ' //a:b@ ', '/x?a=1 failed ', '"', ':1', '\n ', 'a:b@c:d ']) {
      expect(recorded(`E\n at http://${unit.repeat(100_000)} ?`).error.message.length).to.be.within(1, 4096);
    }
  });

  it("reach no reporter from a handler's throw", async () => {
    const file = join(scratchFolder(), 'spans.jsonl');
    const trees = [];
    const onTree = (tree) => trees.push(formatText(tree), formatJson(tree), formatCsv(tree));
    const { spans, tracer, reported } = withSpans({ reporters: [fileReporter(file), treeReporter(onTree)] });
    const handle = () => spans.span('call', () => fetch(refused[0]));
    await send(await serverNamed('Koa 3').start({ tracer, handle }));
    await until(() => reported.length === 2);
    await spans.flush();
    for (const text of [readFileSync(file, 'utf8'), trees.join()]) {
      expect(text).to.include('[redacted]@127.0.0.1/x').and.not.include('SECRET');
    }
  });
});

describe('error.type', () => {
  class NotFound extends Error {}
  class Named extends Error {
    name = 'Named';
  }
  class Gone extends Named {}
  const types = [
    [new NotFound(), 'NotFound'],
    [new Gone(), 'Gone'],
    [new TypeError(), 'TypeError'],
    [new (class extends RangeError {})(), 'RangeError'],
    [Object.assign(new Error(), { name: 'Renamed' }), 'Renamed'],
    [new DOMException('', 'TimeoutError'), 'TimeoutError'],
    [Object.create(null), 'Error'],
    [new Proxy({}, { get: thrower() }), 'Error'],
    ['text', 'Error'],
    [null, 'Error'],
  ];
  it("is the error's class, or its name where the class says nothing", () => {
    for (const [thrown, type] of types) {
      const { error, attributes, events } = recorded(thrown);
      expect([error.type, attributes['error.type'], events[0].attributes['exception.type']]).to.eql([type, type, type]);
    }
  });
});

import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import Fastify from 'fastify';
import { throughline } from '../../support/otlp.js';
import { EPOCH, iso, jsonLines } from '../../support/viewer.js';

const [A, B, C] = ['ticket-1234', 'ticket-5678', 'ticket-9012'];
const [TRACE, OTHER_TRACE] = ['a1'.repeat(16), 'b2'.repeat(16)];
const UUID = '5e1f0c2a-0000-4000-8000-000000001234';
const MINUTE = 60_000;

const entry = (id, at, more = {}) => ({ level: 30, time: EPOCH + at, 'X-Trace-ID': id, msg: 'm', ...more });
const linesOf = (...lines) =>
  lines.map((line) => `${typeof line === 'string' ? line : JSON.stringify(line)}\n`).join('');
const find = (files, ...args) => throughline(['find', ...Object.keys(files), ...args], files);

async function requestsOf(files, ...args) {
  const { stdout, stderr } = await find(files, '--format', 'json', ...args);
  const result = JSON.parse(stdout || '{"requests":[]}');
  return { ...result, stderr, ids: result.requests.map(({ id }) => id) };
}
const idsOf = async (files, ...args) => (await requestsOf(files, ...args)).ids;

describe('throughline find', () => {
  const shop = {
    'gateway.log': jsonLines(
      entry(A, 0),
      entry(A, 10, { userId: 'u7' }),
      entry(B, 20, { userId: 'u77' }),
      entry(C, 2 * MINUTE, { userId: 'u7', msg: 'cart' }),
    ),
    'payments.log.gz': gzipSync(
      jsonLines(
        entry(A, 30, { level: 40 }),
        entry(A, 40, { level: 50, msg: 'card declined' }),
        entry(A, 45, { level: 50, msg: 'gave up' }),
        entry(B, 50, { level: 60, msg: 'out of\nmemory\x1b[2J' }),
      ),
    ),
  };

  it('lists requests, each described by all of its entries', async () => {
    expect(await find(shop)).to.include({
      code: 0,
      stderr: '',
      stdout: `3 requests

2027-01-15 (UTC)
${A}  08:00:00.000  gateway, payments  error  card declined
${B}  08:00:00.020  gateway, payments  fatal  out of memory\\u001b[2J
${C}  08:02:00.000  gateway            info   cart

See one with: throughline logs gateway.log payments.log.gz --trace ${A}
`,
    });
  });

  it('suggests npx if it was started by npx itself, and not by a program that was', async () => {
    const suggestionUnder = async (npm_lifecycle_script) => {
      const env = { npm_lifecycle_event: 'npx', npm_lifecycle_script };
      const { stdout } = await throughline(['find', 'gateway.log'], shop, '', env);
      return /See one with: (.*) logs/.exec(stdout)[1];
    };
    expect([await suggestionUnder("'throughline'"), await suggestionUnder('zx')]).to.deep.equal([
      'npx throughline',
      'throughline',
    ]);
  });

  it('lets different entries and services meet different conditions', async () => {
    const { stdout } = await find(shop, '--where', 'userId=u7', '--level', 'error', '--format', 'json');
    expect(JSON.parse(stdout)).to.deep.equal({
      version: 1,
      hasMore: false,
      requests: [{ id: A, time: EPOCH, services: ['gateway', 'payments'], level: 'error', message: 'card declined' }],
    });
    expect(await idsOf(shop, '--where', 'service=payments', '--where', 'userId=u77')).to.deep.equal([B]);
    expect(await idsOf(shop, '--level', 'WARNING')).to.deep.equal([A, B]);
  });

  it('takes times as people type them', async () => {
    const file = jsonLines(entry(A, 5 * MINUTE - 1), entry(B, 6 * MINUTE - 1), entry(C, 6 * MINUTE));
    const cases = [
      [['--since', '08:05', '--until', '08:05'], [B]],
      [
        ['--since', '8:05am'],
        [B, C],
      ],
      [
        ['--until', '2027-01-15 09:05', '--zone', 'Europe/Berlin'],
        [A, B],
      ],
      [['--since', '03:06', '--zone', '-05:00'], [C]],
    ];
    for (const [args, ids] of cases) expect(await idsOf({ file }, ...args), args.join(' ')).to.deep.equal(ids);
  });

  it('carries a time of day across midnight in the logs of one night', async () => {
    const midnight = 16 * 60 * MINUTE;
    const file = jsonLines(entry(A, midnight - 20 * MINUTE), entry(B, midnight - MINUTE), entry(C, midnight + MINUTE));
    const cases = { '--since=23:50': [B, C], '--since=00:01': [C], '--until=23:50': [A], '--until=00:00': [A, B] };
    for (const [flag, ids] of Object.entries(cases)) expect(await idsOf({ file }, flag), flag).to.deep.equal(ids);
  });

  it('warns of a file without times, and of one whose zone must be another', async () => {
    const files = { ...shop, 'bare.log': `[${A}] paid\n`, 'berlin.log': `2027-01-15 09:00:00.020 INFO [${A}] paid\n` };
    const { stderr } = await requestsOf(files, '--since', '08:00');
    expect(stderr).to.include('bare.log: entries with no time cannot meet --since 08:00');
    expect(stderr).to.include('berlin.log: its times have no zone');
    expect((await requestsOf(files, '--zone', 'Europe/Berlin')).stderr).to.equal('');
  });

  it('says when there are more than the limit', async () => {
    expect((await find(shop, '--limit', '2')).stdout).to.match(/^The first 2 of 3 requests\. For more, raise --limit/);
    expect(await requestsOf(shop, '--limit', '1')).to.deep.include({ hasMore: true, ids: [A] });
    expect(await requestsOf(shop, '--limit', '3')).to.include({ hasMore: false });
  });

  it('says why nothing matches, or what is wrong with a flag', async () => {
    const cases = [
      [['--where', 'user=u7'], 1, "no entry meets --where user=u7. 'u7' is a value of userId."],
      [['--where', 'userId=u7', '--level', 'fatal'], 1, 'but none of them also'],
      [['--since', '14:05', '--until', '14:05'], 1, `from ${iso(0)} to ${iso(2 * MINUTE)}`],
      [['--where', 'u7'], 2, '--where needs KEY=VALUE'],
      [['--level', 'bad'], 2, 'The levels are trace, debug'],
      [['--since', 'lunch'], 2, "--since cannot read 'lunch'"],
      [['--zone', 'Mars'], 2, "Unknown zone 'Mars'"],
      [['--trace', A], 2, '--trace is a flag of show and logs, not of find'],
    ];
    for (const [args, code, message] of cases) {
      const result = await find(shop, ...args);
      expect(result, args.join(' ')).to.include({ code, stdout: '' });
      expect(result.stderr).to.include(message);
    }
  });

  describe('in many requests', () => {
    const many = (count, lineOf) => Array.from({ length: count }, (_, at) => `${lineOf(at)}\n`).join('');

    it('finds the entries of IDs of any length, wherever they lie in the bytes', async () => {
      const ids = Array.from({ length: 900 }, (_, at) => `${'abcdefg-'.repeat(6).slice(0, 2 + (at % 45))}z${at + 10}`);
      const files = {
        a: many(ids.length, (at) => `level=info user=u${at % 3} request_id=${ids[at]}`),
        b: many(ids.length, (at) => `level=error pad=${'x'.repeat(1 + (at % 37))} request_id=${ids[at]}`),
      };
      const { requests } = await requestsOf(files, '--where', 'user=u1', '--limit', '900');
      expect(requests.map(({ id, level }) => `${id} ${level}`)).to.deep.equal(
        ids.filter((_, at) => at % 3 === 1).map((id) => `${id} error`),
      );
    });

    it('misses none when there are more candidates than it holds at once', async () => {
      const line = (id, pair) => `{"requestId":"request-${id}",${pair}}`;
      const files = {
        a: many(32_000, (at) => line(at, '"a":1')),
        b: many(32_000, (at) => line(at % 10_500 === 0 ? at : `x${at}`, '"b":1')),
      };
      const { ids } = await requestsOf(files, '--where', 'a=1', '--where', 'b=1');
      expect(ids).to.have.members([0, 10_500, 21_000, 31_500].map((at) => `request-${at}`));
    });

    it('leaves a large file once it has enough, but describes each request in full', async () => {
      const pad = 'x'.repeat(1000);
      const file = many(17_000, (at) =>
        JSON.stringify(entry(`ticket-${at % 16_999}`, at, { level: at < 16_999 ? 30 : 50, pad })),
      );
      expect((await find({ file }, '--limit', '2')).stdout).to.match(
        /^The first 2 of many requests.*\nticket-0 [^\n]* error .*\nticket-1 [^\n]* info /s,
      );
    });
  });

  describe('--where', () => {
    const forms = {
      json: (id, user) => linesOf({ requestId: id, msg: 'm', user: { id: user } }),
      dotted: (id, user) => linesOf({ requestId: id, msg: 'm', 'user.id': user }),
      list: (id, user) => linesOf({ requestId: id, msg: 'm', ctx: { user: [{ id: 'x' }, { id: user }] } }),
      message: (id, user) => linesOf({ requestId: id, msg: `paid by\nuser.id=${user}, at last` }),
      logfmt: (id, user) => linesOf(`level=info msg="a b" request_id=${id} user.id="${user}"`),
      prefix: (id, user) => linesOf(`\x1b[32m[X-Trace-ID=${id} user.id=${user}]\x1b[39m paid`),
      query: (id, user) => linesOf(`[${id}] GET /pay?user.id=${user}&retry=1`),
      object: (id, user) => linesOf('{', `  user: { name: 'Ann', id: '${user}' },`, `  'X-Trace-ID': '${id}'`, '}'),
      pretty: (id, user) =>
        linesOf(
          '[08:00:00.000] INFO (8): m',
          `    requestId: "${id}"`,
          '    user: {',
          `      "id": "${user}"`,
          '    }',
        ),
    };
    const users = ['u7', 'u77', 'U7', 'xu7', 'u7-b', 'u7.1'];

    it('takes whole values, in every form of log', async () => {
      const files = Object.fromEntries(
        Object.entries(forms).map(([name, form]) => [
          name,
          users.map((user, at) => form(`${name}-100${at}`, user)).join(''),
        ]),
      );
      const rows = users.map((user, at) => `${iso(0)},m,csv-100${at},${user}\n`);
      files.csv = `@timestamp,message,trace.id,user.id\n${rows.join('')}`;
      const hits = users.map((user, at) => ({
        _id: `${at}`,
        _source: entry(`hits-100${at}`, 0, { user: { id: user } }),
      }));
      files.hits = JSON.stringify({ hits: { hits } });
      const ids = await idsOf(files, '--where', 'user.id=u7');
      expect(ids).to.have.members(Object.keys(files).map((name) => `${name}-1000`));
    });

    it('takes numbers, text with spaces, and the keys that gave a label', async () => {
      const file = linesOf(
        entry(A, 0, { res: { statusCode: 502 }, name: 'web', user: 'José Ñ' }),
        entry(B, 1, { res: { statusCode: 5020 }, level: 50, zip: '0502' }),
        `${iso(2)} [${C}] paid amount=1.50`,
      );
      const cases = {
        'statusCode=502': [A],
        'res.status_code=5020': [B],
        'amount=1.5': [C],
        'zip=502': [],
        'user=José Ñ': [A],
        'name=web': [A],
        'level=error': [B],
      };
      for (const [where, ids] of Object.entries(cases)) {
        expect(await idsOf({ file }, '--where', where), where).to.deep.equal(ids);
      }
    });

    it('takes a label that an export gives once for many records', async () => {
      const stream = (app, id) => ({ stream: { app, region: `${app}-eu` }, values: [[`${EPOCH}000000`, `[${id}] m`]] });
      const file = JSON.stringify({ data: { result: [stream('web', A), stream('cart', B)] } }, null, 2);
      expect(await idsOf({ file }, '--where', 'service=cart')).to.deep.equal([B]);
      expect(await idsOf({ file }, '--where', 'region=web-eu')).to.deep.equal([A]);
    });
  });

  describe('the ID of a request', () => {
    it('is found under the usual keys and in text, and works with logs', async () => {
      const lines = {
        'k-1': { 'x-request-id': 'k-1', msg: 'm' },
        'k-2': { trace: { id: 'k-2' }, message: 'm' },
        'k-3': { CorrelationId: 'k-3', RequestId: '0HN:01', '@mt': 'm' },
        'k/4=': { req: { id: 'k/4=' }, err: { requestId: 'vendor-1' }, msg: 'm' },
        [TRACE]: { trace_id: TRACE, 'X-Trace-ID': '-', msg: `order ${UUID.replace('1234', '9999')} paid` },
        [OTHER_TRACE]: `INFO traceparent=00-${OTHER_TRACE}-${'1'.repeat(16)}-01`,
        [A]: `INFO [http-nio-8080-exec-1] [Orders] [${A}] paid`,
        [B]: `INFO select 1 /* ${B} */`,
        [C]: `INFO paid ${C}`,
        [UUID]: `${UUID} GET /orders 200`,
      };
      const files = Object.fromEntries(Object.values(lines).map((line, at) => [`f${at}`, linesOf(line)]));
      const { ids, stderr } = await requestsOf(files);
      expect([ids, stderr]).to.deep.equal([Object.keys(lines), '']);
      for (const [at, id] of ids.entries()) {
        const { stdout } = await throughline(['logs', ...Object.keys(files), '--trace', id, '--format', 'json'], files);
        expect(JSON.parse(stdout).lines.map(({ service }) => service)).to.deep.equal([`f${at}`]);
      }
    });

    it('is not a thread, a class or a thing; such entries are counted', async () => {
      const words = ['[main]', '[Orders]', '[pool-12-thread-3]', '[901]', '[order-1234]', '[120ms]', `/orders/${UUID}`];
      const others = [{ workflowId: 'w-1234' }, { trace_id: '0'.repeat(32) }].map((ids) => ({
        level: 'error',
        ...ids,
      }));
      const file = linesOf(
        ...words.map((word) => `ERROR ${word} failed`),
        ...others,
        'INFO started',
        `ERROR [${A}] failed`,
      );
      const { ids, stderr } = await requestsOf({ file }, '--level', 'error');
      expect([ids, stderr]).to.deep.equal([
        [A],
        'throughline: warning: 9 matching entries have no request ID, the first in file\n',
      ]);
    });

    it('is its name, also for the entries that have only its trace ID', async () => {
      const files = {
        db: jsonLines(entry(undefined, 0, { trace_id: TRACE, table: 'cards' })),
        web: jsonLines(
          entry(A, 1, { userId: 'u7' }),
          entry(A, 2, { trace_id: TRACE }),
          entry(A, 3, { trace_id: OTHER_TRACE }),
        ),
        pay: jsonLines(entry(undefined, 4, { trace_id: OTHER_TRACE, level: 50, msg: 'declined' })),
      };
      for (const args of [[], ['--where', 'userId=u7'], ['--where', 'table=cards'], ['--level', 'error']]) {
        expect((await requestsOf(files, ...args)).requests, args.join(' ')).to.deep.equal([
          { id: A, time: EPOCH, services: ['db', 'web', 'pay'], level: 'error', message: 'declined' },
        ]);
      }
    });

    it("is the same in a statement's comment, which encodes it", async () => {
      const id = '0HN7:0001';
      const files = {
        web: jsonLines(entry(id, 0)),
        db: '2027-01-15 08:00:00.100 UTC [901] ERROR:  /* X-Trace-ID=0HN7%3A0001 */ select 1/0\n',
      };
      const { requests } = await requestsOf(files);
      expect(requests.map(({ id, level }) => [id, level])).to.deep.equal([[id, 'error']]);
      expect((await throughline(['logs', 'web', 'db', '--trace', id], files)).stdout).to.include('2 lines');
    });

    it('keeps apart requests that share a trace, or differ in case', async () => {
      const file = jsonLines(
        entry('abc', 0, { trace_id: TRACE, userId: 'u7' }),
        entry('ABC', 1, { trace_id: TRACE, level: 50 }),
      );
      expect(await idsOf({ file })).to.deep.equal(['abc', 'ABC']);
      expect(await idsOf({ file }, '--where', 'userId=u7', '--level', 'error')).to.deep.equal([]);
    });

    it("is never a server's counter", async () => {
      const logOf = async (log) => {
        let text = '';
        const write = (line) => {
          text += line;
        };
        const app = Fastify({ logger: { stream: { write } } }).get('/', async (request) => log(request.log) ?? 'ok');
        await app.inject('/');
        await app.close();
        return text;
      };
      const files = {
        a: await logOf((log) => log.info({ userId: 'u7' }, 'm')),
        b: await logOf((log) => log.error('failed')),
        c: jsonLines(entry(A, 0, { req: { id: 1 }, userId: 'u7' }), entry(undefined, 1, { req: { id: 1 }, level: 50 })),
      };
      const { requests, stderr } = await requestsOf(files, '--where', 'userId=u7');
      expect(requests.map(({ id, level }) => [id, level])).to.deep.equal([[A, 'info']]);
      expect(stderr).to.include('1 matching entry has no request ID, the first in a. A counter');
    });
  });
});

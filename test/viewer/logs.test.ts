import { Writable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import pino from 'pino';
import { Tracer } from 'throughline';
import { pinoMixin } from 'throughline/pino';
import { winstonFormat } from 'throughline/winston';
import { createLogger, format, transports } from 'winston';
import { keyValues, otlpDocument, otlpLine, otlpSpan, spanId, throughline } from '../support/otlp.js';
import { TRACE } from '../support/spans.js';
import { EPOCH, iso, jsonLines, RUNTIMES, show, treeOf, zipkinSpan } from '../support/viewer.js';

const ID = 'ticket-1234';
const entry = (at, msg, more = {}) => ({ level: 30, time: EPOCH + at, 'X-Trace-ID': ID, msg, ...more });
const logs = (files, ...args) => throughline(['logs', ...Object.keys(files), '--trace', ID, ...args], files);
const linesOf = async (files, ...args) => JSON.parse((await logs(files, '--format', 'json', ...args)).stdout).lines;
const messagesOf = async (files, ...args) => (await linesOf(files, ...args)).map(({ message }) => message);
/** More than one chunk of other requests' lines. */
const noise = (wrap = (line) => `${line}\n`) =>
  wrap(JSON.stringify(entry(0, 'other', { 'X-Trace-ID': 'ticket-99' }))).repeat(8000);

describe('throughline logs', () => {
  it("prints one request's lines from all services, in order of time", async () => {
    const files = {
      'gateway.log': jsonLines(
        entry(0, 'received', { user: 'Ann Lee' }),
        entry(90, 'failed', { level: 50, err: { code: 7 } }),
      ),
      'b.log': jsonLines({ level: 'warn', message: 'slow', service: 'payments', timestamp: iso(40), id: ID }),
    };
    expect(await logs(files)).to.include({
      code: 0,
      stderr: '',
      stdout: `${ID}: 3 lines, from ${iso(0)}
08:00:00.000      +0.0 ms  gateway   info   received  user="Ann Lee"
08:00:00.040     +40.0 ms  payments  warn   slow
08:00:00.090     +90.0 ms  gateway   error  failed  err={"code":7}
`,
    });
  });

  it('reads what pino and winston write', async () => {
    const tracer = Tracer.builder().trace('X-Trace-ID').build();
    let file = '';
    const write = (line) => {
      file += line;
    };
    const stream = new Writable({ write: (line, _, done) => done(write(line)) });
    const mixin = pinoMixin(tracer);
    const winston = (last) =>
      createLogger({
        defaultMeta: { service: 'c' },
        format: format.combine(winstonFormat(tracer), format.timestamp(), ...last),
        transports: [new transports.Stream({ stream })],
      });
    const before = Date.now();
    for (const logger of [
      pino({ name: 'a', mixin }, { write }),
      pino(
        { name: 'b', mixin, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
        { write },
      ),
      winston([format.json()]),
      winston([format.colorize(), format.simple()]),
    ]) {
      for (const value of [ID, `${ID}5`]) tracer.run(() => logger.warn('low stock'), { 'X-Trace-ID': value });
    }
    await new Promise(setImmediate);
    const lines = await linesOf({ file });
    expect(lines.map(({ service, level, message }) => `${service} ${level} ${message}`)).to.deep.equal(
      ['a', 'b', 'c', 'c'].map((service) => `${service} warn low stock`),
    );
    for (const { time } of lines) expect(time).to.be.within(before, Date.now());
  });

  it('knows the spellings of time and level', async () => {
    const cases = [
      [{ name: 'n', hostname: 'h', pid: 1, level: 60, msg: ID, time: iso(1000), v: 0 }, 'fatal'],
      [{ level: 35, msg: ID, time: EPOCH / 1000 + 2 }, '35'],
      [{ severity: 'WARNING', message: ID, ts: EPOCH / 1000 + 3.0 }, 'warn'],
      [{ 'log.level': 'debug', message: ID, '@timestamp': '2027-01-15T10:00:04.000+02:00' }, 'debug'],
      [{ level: 10, msg: ID, time: `${EPOCH + 5000}000000` }, 'trace'],
      [{ level: 20, msg: ID, time: 12, timestamp: (EPOCH + 6000) * 1000 }, 'debug'],
      [`::1 - - [15/Jan/2027:03:00:07 -0500] "GET /?since=2020-01-01T00:00:00Z HTTP/1.1" 200 ${ID}`, undefined],
      [`${ID} Fri, 15 Jan 2027 08:00:08 GMT GET /`, undefined],
      [`[2027-01-15 08:00:09,000Z] [ERROR] ${ID}`, 'error'],
      [`time="${iso(10_000)}" level=info id=${ID}`, 'info'],
    ];
    const file = cases.map(([line]) => (typeof line === 'string' ? line : JSON.stringify(line))).reverse();
    const lines = await linesOf({ file: file.join('\r\n') });
    expect(lines.map(({ time, level }) => [time - EPOCH, level])).to.deep.equal(
      cases.map(([, level], at) => [1000 * (at + 1), level]),
    );
  });

  it('takes the service from a field, or else the container, or else the file', async () => {
    const line = (at, more) => JSON.stringify(entry(at, 'm', more));
    const files = {
      all: `web-1  | ${line(0, { service: { name: 'field' } })}\nshop-api-2  | ${line(1)}\n[pod/x-5d8/cart] ${line(2)}\n`,
      'stock.log.2.gz': gzipSync(line(3)),
      [`mail-7f_prod_mailer-${'a'.repeat(64)}.log`]: RUNTIMES.cri(line(4)),
      'plain.txt': `${ID} | GET /`,
    };
    expect((await linesOf(files)).map(({ service }) => service)).to.deep.equal([
      'field',
      'shop-api',
      'cart',
      'stock',
      'mailer',
      'plain',
    ]);
  });

  it('matches the whole ID only, alone or among others like it', async () => {
    const others = [`${ID}5`, `${ID}-retry`, `${ID}.1`, `${ID}_a`, `my-${ID}`, `x${ID}`, `${ID}é`, 'ticket-123'];
    const own = [
      `${ID}`,
      `id=${ID}&a`,
      `(${ID}).`,
      `is ${ID}.`,
      `a\n${ID}`,
      `请求${ID}失败`,
      `${ID}5 ${ID}`,
      `\x1b[1m${ID}`,
    ];
    const file = jsonLines(...[...others, ...own].map((msg) => ({ msg })));
    for (const before of ['', noise()]) expect(await messagesOf({ file: before + file })).to.deep.equal(own);
  });

  it('finds an ID that JSON escapes, and a trace ID in any spelling', async () => {
    const file = `${noise()}{"msg":"a","id":"x\\/1\\u0026\\u00e9"}\n{"msg":"b","id":"\\u8bf7"}\n${jsonLines(
      { msg: 'c', trace_id: TRACE },
      { msg: 'd', traceparent: `00-${TRACE}-${spanId(1)}-01` },
    )}{"msg":"e","id":12345678901234567891}\n`;
    const cases = { 'x/1&é': 'a', 请: 'b', [TRACE.toUpperCase()]: 'cd', [`00-${TRACE}-${spanId(9)}-01`]: 'cd' };
    for (const [id, expected] of Object.entries(cases)) {
      expect((await messagesOf({ file }, '--trace', id)).join(''), id).to.equal(expected);
    }
    const [{ fields }] = await linesOf({ file }, '--trace', '12345678901234567891');
    expect(fields).to.deep.equal({ id: '12345678901234567891' });
  });

  const [first, stranger, last] = [entry(0, 'a}{'), entry(1, 'b', { 'X-Trace-ID': 'ticket-7' }), entry(2, 'c')].map(
    (line) => JSON.stringify(line),
  );
  const layouts = {
    'end with a carriage return alone': `${first}\r${stranger}\r${last}\r`,
    'are one JSON list': `[${first},${stranger},${last}]`,
    'are a JSON list over several lines': `[${first},\n  ${stranger},\n  ${last}]\n`,
    'were joined without a newline': `${first}\n${stranger}\ufeff${last}`,
  };
  for (const [layout, file] of Object.entries(layouts)) {
    it(`reads records that ${layout}`, async () => {
      expect(await messagesOf({ file })).to.deep.equal(['a}{', 'c']);
    });
  }

  it('finds every line, wherever a chunk of the file ends', async () => {
    const lines = Array.from({ length: 9000 }, (_, at) => entry(at, `${at} é`, { padding: 'x'.repeat(at % 211) }));
    const text = jsonLines(...lines);
    for (const file of [text, gzipSync(text), Buffer.from(text, 'utf16le')]) {
      expect(await messagesOf({ file })).to.deep.equal(lines.map(({ msg }) => msg));
    }
  });

  for (const [runtime, store] of Object.entries(RUNTIMES)) {
    it(`joins a line that ${runtime} cut through the ID, and lends its time to a plain one`, async () => {
      const long = `${'x'.repeat(16_384 - 5)} ${ID} end`;
      const [line, ...others] = await linesOf({ file: noise(store) + store(long, 16_384) + noise(store) });
      expect([line.message, line.time, others]).to.deep.equal([long, EPOCH + 7, []]);
    });
  }

  it('keeps a line with no time, or with whole seconds, in its place in its file', async () => {
    const access = `[15/Jan/2027:08:00:00 +0000] a3 ${ID}`;
    const a = `a0 ${ID}\n${jsonLines(entry(10, 'a1'))}a2 ${ID}\n${access}\n${jsonLines(entry(50, 'a4'))}`;
    const messages = await messagesOf({ none: `n ${ID}\n`, a, b: jsonLines(entry(5, 'b0'), entry(20, 'b1')) });
    expect(messages.map((message) => message.split(' ')[0]).join()).to.equal('b0,a0,a1,a2,a3,b1,a4,n');
  });

  it('passes over spans, and warns of what it cannot read', async () => {
    const spans = otlpDocument('s', [otlpSpan(1, 0, 'n', 0, 1, { attributes: keyValues({ 'X-Trace-ID': ID }) })]);
    const files = {
      spans: jsonLines(spans, zipkinSpan(1, 0, 'n', 's', 0, 1, { tags: { id: ID } })) + JSON.stringify(spans, null, 2),
      latin: Buffer.from(`${noise()}café ${ID}\n`, 'latin1'),
      long: `short\n${'x'.repeat(5e6)} ${ID}\n`,
    };
    const { stdout, stderr } = await logs(files);
    expect(stdout).to.equal(`${ID}: 1 line\n             latin  caf\ufffd ${ID}\n`);
    expect(stderr).to.include('latin:8001: 1 line(s)').and.include('long:2: lines of over 4 MB');
  });

  it('keeps log text from the terminal', async () => {
    const file = jsonLines(entry(0, 'a\x1b[2J\nb', { service: '\x9b', level: '\x07', '\u202e': '\r' }));
    for (const format of ['text', 'json']) {
      expect((await logs({ file }, '--format', format)).stdout).to.match(/^([ -~]+\n){1,3}$/);
    }
  });

  it('has conventional exit codes', async () => {
    const cases = [
      [['logs', 'a'], 2, /needs --trace/],
      [['logs', 'a', '--trace', ID, '--format', 'csv'], 2, /The formats are text, json, html/],
      [['logs', 'a', '--trace', ID, '--failed'], 2, /--failed is a flag of show/],
      [['logs', 'a', '--trace', 'ticket'], 1, /No log line has the ID 'ticket'/],
      [['show', 'a', '--trace', ID], 1, /1 log line\(s\) have it, which throughline logs shows/],
    ];
    for (const [args, expectedCode, message] of cases) {
      const { code, stderr } = await throughline(args, { a: jsonLines(entry(0, 'm')) });
      expect([code, message.test(stderr)], stderr).to.deep.equal([expectedCode, true]);
    }
  });
});

describe('log files among span files', () => {
  const attributes = keyValues({ 'X-Trace-ID': ID, userId: 'user-12345' });
  const front = otlpLine('front', otlpSpan(1, 0, 'call', 0, 100, { kind: 3, attributes }));
  const back = (start) => otlpLine('back', otlpSpan(2, 1, 'serve', start, start + 60, { kind: 2 }));
  const inSpan = (at, msg, id) => entry(at, msg, { trace_id: TRACE, span_id: spanId(id) });

  it('give each line to its span or its trace, however the trace is named', async () => {
    const files = {
      spans: front + back(20) + jsonLines(inSpan(30, 'charging', 2)),
      'front.log': `${jsonLines(inSpan(1, 'calling', 1), { msg: 'not ours', userId: 'user-12345' })}${ID} GET / 200\n`,
    };
    for (const args of [[], ['--trace', ID], ['--trace', TRACE]]) {
      const { stdout, stderr } = await show(files, ...args);
      expect([stdout, stderr]).to.deep.equal([
        `trace ${TRACE}, from ${iso(0)}
      total        self  span
   100.0 ms     40.0 ms  call  [front]
                           | 08:00:00.001  +1.0 ms  info  calling
    60.0 ms     60.0 ms    serve  [back]
                             | 08:00:00.030  +30.0 ms  info  charging

log lines of no span
             front  ${ID} GET / 200
`,
        '',
      ]);
    }
  });

  it('move with the clock of their span', async () => {
    const { spans } = await treeOf({ front, back: back(5000), log: jsonLines(inSpan(5010, 'charging', 2)) });
    expect(spans[0].children[0].logs[0]).to.include({ offset: 30, message: 'charging' });
  });

  it('are shared out among traces with one value, by trace ID or else by time', async () => {
    const [second, unsampled] = ['b'.repeat(32), 'c'.repeat(32)];
    const retry = otlpLine('front', otlpSpan(1, 0, 'retry', 500, 550, { traceId: second, attributes }));
    const log = jsonLines(
      entry(5, 'a'),
      entry(6, 'b', { trace_id: second }),
      entry(510, 'c'),
      entry(7, 'd', { trace_id: unsampled }),
    );
    const messages = async (wanted) => {
      const { stdout } = await show({ front, retry, log }, '--trace', wanted, '--format', 'json');
      return stdout
        .trimEnd()
        .split('\n')
        .map((json) =>
          JSON.parse(json)
            .logs.map(({ message }) => message)
            .join(''),
        );
    };
    expect(await messages(ID)).to.deep.equal(['ad', 'bc']);
    expect((await messages(TRACE))[0]).to.not.match(/b|d/);
  });
});

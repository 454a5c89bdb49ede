import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import pino from 'pino';
import { COMMAND, keyValues, otlpLine, otlpSpan, spanId, throughline } from '../../support/otlp.js';
import { node, scratchFolder } from '../../support/process.js';
import { TRACE } from '../../support/spans.js';
import { EPOCH, iso, jsonLines, show } from '../../support/viewer.js';

const ID = 'ticket-1234';
const HOUR = 3_600_000;
const entry = (at, msg, more = {}) => ({ level: 30, time: EPOCH + at, 'X-Trace-ID': ID, msg, ...more });

async function logs(app, flags = [], env = {}) {
  const { stdout } = await throughline(['logs', 'app', '--trace', ID, ...flags], { app }, '', env);
  return stdout.trimEnd().split('\n');
}

describe('the rows of log lines', () => {
  it('have an error and its cause beneath them, as stacks', async () => {
    let file = '';
    const logger = pino({}, { write: (line) => (file += line) });
    logger.error({ err: new Error('declined', { cause: new RangeError('no funds') }), reqId: ID }, 'refund failed');
    const [, row, ...beneath] = await logs(file);
    expect(row).to.match(/error {2}refund failed$/);
    expect(beneath.filter((line) => !line.startsWith('    | '))).to.deep.equal([]);
    expect(beneath.join('\n')).to.match(/Error: declined\n {4}\| {5}at .*RangeError: no funds\n {4}\| {5}at /s);
  });

  it('have the rest of a message beneath them, with tabs as indentation', async () => {
    expect((await logs(jsonLines(entry(0, 'query\r\nSELECT 1\n\n\tFROM\tt\n', { rows: 1 })))).slice(1)).to.deep.equal([
      '08:00:00.000      +0.0 ms  app  info  query  rows=1',
      '    | SELECT 1',
      '    |',
      '    |     FROM    t',
    ]);
  });

  it("leave out the ID among pino-pretty's fields, and a backend's bookkeeping", async () => {
    const pretty = `[${iso(0)}] INFO (7): a\n    X-Trace-ID: "${ID}"\n    retryOf: "${ID}"\n`;
    const attributes = { timestamp: iso(1), status: 'warn', message: 'b', attributes: { level: 'warn', traceId: ID } };
    const exported = jsonLines(
      { data: [{ id: 'AQAA', type: 'log', attributes }] },
      entry(2, 'c', { insertId: 'x', receiveTimestamp: iso(9), status: 'paid' }),
    );
    expect((await logs(pretty + exported)).slice(1)).to.deep.equal([
      '08:00:00.000      +0.0 ms  app  info  a',
      `    |     retryOf: "${ID}"`,
      '08:00:00.001      +1.0 ms  app  warn  b',
      '08:00:00.002      +2.0 ms  app  info  c  status=paid',
    ]);
  });

  it('leave out the process and the IDs and nothing else, and JSON keeps them', async () => {
    const context = { pid: 7, hostname: 'h', trace_id: TRACE, span_id: spanId(1), trace_flags: '01' };
    const cases = [
      [entry(0, 'a', { ...context, userId: 'u7' }), 'a  userId=u7'],
      [entry(1, 'b', { stripeRequestId: 'req_9', traceId: 'job-7' }), 'b  stripeRequestId=req_9 traceId=job-7'],
      [entry(2, 'c', { 'X-Trace-ID': undefined, ticket: ID }), 'c'],
      [entry(3, 'd', { 'X-Trace-ID': 'ticket-9', retryOf: ID }), `d  X-Trace-ID=ticket-9 retryOf=${ID}`],
      [entry(4, `[X-Trace-ID=${ID} userId=u7 name="A  B"] e`), '[userId=u7 name="A  B"] e'],
      [entry(5, `[Orders] [X-Trace-ID=${ID} span_id=${spanId(1)}] f`), '[Orders] f'],
      [entry(6, `[${ID}] g`), 'g'],
      [entry(7, `[a  b] jobs[${ID}] has requestId=${ID}`), `[a  b] jobs[${ID}] has requestId=${ID}`],
      [entry(8, `com.shop.Refunds [${ID}] - h`), 'com.shop.Refunds - h'],
      [entry(9, 'i', { trace: { id: ID }, process: { pid: 7 }, user: { id: 'u7' } }), 'i  user={"id":"u7"}'],
    ];
    const file = jsonLines(...cases.map(([record]) => record));
    expect((await logs(file)).slice(1).map((row) => row.split('info  ')[1])).to.deep.equal(cases.map(([, row]) => row));
    const { lines } = JSON.parse((await logs(file, ['--format', 'json']))[0]);
    expect(lines[0].fields).to.include.keys('X-Trace-ID', ...Object.keys(context));
    expect(JSON.stringify(lines[6])).to.include(`[${ID}] g`);
  });

  it("show the clock of --zone, or else the machine's, and each change of day or offset", async () => {
    const beforeSummer = Date.parse('2027-03-27T22:59:59.999Z') - EPOCH;
    const file = jsonLines(...[0, 1, 2 * HOUR + 1].map((later) => entry(beforeSummer + later, 'm')));
    const berlin = await logs(file, [], { TZ: 'Europe/Berlin' });
    expect(berlin.map((line) => line.split('  ')[0])).to.deep.equal([
      `${ID}: 3 lines, from 2027-03-27T23:59:59.999+01:00 (Europe/Berlin)`,
      '23:59:59.999',
      '-- 2027-03-28 (Europe/Berlin, UTC+01:00) --',
      '00:00:00.000',
      '-- 2027-03-28 (Europe/Berlin, UTC+02:00) --',
      '03:00:00.000',
    ]);
    expect(await logs(file, ['--zone', 'Europe/Berlin'], { TZ: 'Asia/Tokyo' })).to.deep.equal(berlin);
    expect((await logs(file, ['--zone=-03:30']))[0]).to.include('2027-03-27T19:29:59.999-03:30');
  });

  it('let no text drive the terminal or pass for a row, in logs or show', async () => {
    const forged = '08:00:00.001  +1.0 ms  error  forged';
    const text = `a\x1b]0;x\x07\r${forged}\n${forged}\n| ${forged}\u2028\u202e\x9b2J\v\x85`;
    const app = jsonLines(
      entry(0, text, { name: text, [text]: text, err: { stack: text }, trace_id: TRACE, span_id: spanId(1) }),
    );
    const [, row, ...beneath] = await logs(app);
    expect([row, ...beneath].join('')).to.match(/^[ -~]+$/);
    expect(beneath.filter((line) => !line.startsWith('    |'))).to.deep.equal([]);
    const { stdout } = await show({ app, spans: otlpLine('s', otlpSpan(1, 0, 'root', 0, 9)) });
    expect(stdout).to.match(/^[ -~\n]+$/);
    expect(stdout.match(/^ *\| \S/gm)).to.have.length(1);
  });

  it('have coloured levels on a terminal only', async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'app'), jsonLines(...[20, 30, 40, 60].map((level) => entry(level, 'm', { level }))));
    const terminal = '--import=data:text/javascript,process.stdout.isTTY=true';
    const print = async (options, env, ...flags) =>
      (await node([...options, COMMAND, 'logs', 'app', '--trace', ID, ...flags], { cwd, env })).stdout;
    const [coloured, forced, ...plain] = await Promise.all([
      print([terminal], {}),
      print([terminal], { TERM: 'dumb', FORCE_COLOR: '1' }),
      print([], { FORCE_COLOR: '1' }),
      print([terminal], { NO_COLOR: '1' }),
      print([terminal], { FORCE_COLOR: '0' }),
      print([terminal], { TERM: 'dumb' }),
      print([terminal], { FORCE_COLOR: '1' }, '--out', 'out').then(() => readFileSync(join(cwd, 'out'), 'utf8')),
    ]);
    const expected = plain[0]
      .replace('info', '\x1b[32minfo\x1b[39m')
      .replace('warn', '\x1b[33mwarn\x1b[39m')
      .replace('fatal', '\x1b[31mfatal\x1b[39m');
    expect([coloured, forced]).to.deep.equal([expected, expected]);
    for (const text of plain) expect(text).to.equal(plain[0]).and.not.include('\x1b');
  });

  it('get a warning in show if they have no zone and are hours from their spans', async () => {
    const spans = otlpLine('shop', otlpSpan(1, 0, 'call', 0, 400, { attributes: keyValues({ 'X-Trace-ID': ID }) }));
    const files = { spans, berlin: `2027-01-15 09:00:00.020 INFO [${ID}] paid\n` };
    expect((await show(files)).stderr).to.include('berlin: its times have no zone');
    expect((await show(files, '--zone', 'Europe/Berlin')).stderr).to.equal('');
  });

  it("stand under their span, from its start if the logger's whole milliseconds put them before it", async () => {
    const attributes = keyValues({ 'X-Trace-ID': ID });
    const spans = otlpLine('s', otlpSpan(1, 0, 'root', 0.25, 9.25, { attributes }));
    const app = jsonLines(entry(-2, 'early'), entry(0, 'first\nsecond', { span_id: spanId(1), pid: 1 }));
    expect((await show({ spans, app })).stdout).to.equal(`trace ${TRACE}, from ${iso(0)}
      total        self  span
     9.0 ms      9.0 ms  root  [s]
                           | 08:00:00.000  +0.0 ms  info  first
                           |     second

log lines of no span
07:59:59.998      -2.3 ms  app  info  early
`);
  });
});

describe('the list of traces', () => {
  it('has the start of each, in the zone that it names', async () => {
    const spans = otlpLine('s', otlpSpan(1, 0, 'root', 120, 130));
    const { stdout } = await show({ spans }, '--name', 'root', '--zone', 'Asia/Kolkata');
    expect(stdout).to.match(/errors {2}start \(Asia\/Kolkata\) +span\n.* 2027-01-15 13:30:00\.120 {2}root/);
  });
});

import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { expect } from 'chai';
import { Tracer } from 'throughline';
import { tracedConsole } from 'throughline/console';
import { eachAlone, ID, storyOf } from '../../support/log-lines.js';

const EXACT = '2026-12-14T14:05:07.100Z';
const WHOLE = '2026-12-14T14:05:07.000Z';
const MS = Date.parse(EXACT);
const UUID = '5e1f0c2a-0000-4000-8000-000000001234';
const json = JSON.stringify;
const _ = undefined;

/** A text, and its time, level, service, message, and some of its fields. */
const FORMS = {
  'pino-pretty': [
    '[14:05:07.100] WARN (gateway/811): slow\n    id: "@@"\n    userId: "u7"',
    [EXACT, 'warn', 'gateway', 'slow', { userId: 'u7', pid: '811' }],
  ],
  'pino-pretty, with a date': [
    '[2026-12-14 15:05:07.100 +0100] INFO (811 on web1): a @@',
    [EXACT, 'info', _, 'a @@', { hostname: 'web1' }],
  ],
  'pino-pretty, on one line': [`[${MS}] INFO (api2): a {"id":"@@"}`, [EXACT, 'info', 'api2', 'a', { id: '@@' }]],
  'pino-pretty, level first': ['ERROR [14:05:07.100] (gateway/811): a @@', [EXACT, 'error', 'gateway', 'a @@']],
  "bunyan's viewer": [`[${EXACT}]  INFO: gateway/811 on web1: a (id=@@)`, [EXACT, 'info', 'gateway', 'a (id=@@)']],
  "winston's cli": ['\x1b[33mwarn\x1b[39m:    slow @@', [_, 'warn', _, 'slow @@']],
  "winston's printf": [`${EXACT} [@@] http: GET /`, [EXACT, 'http', _, '[@@] GET /']],
  "winston's logstash": [
    json({ '@fields': { level: 'warn' }, '@message': '@@', '@timestamp': EXACT }),
    [EXACT, 'warn', _, '@@'],
  ],
  "winston's prettyPrint": [
    `{\n  level: 'warn',\n  message: 'slow @@',\n  timestamp: '${EXACT}'\n}`,
    [EXACT, 'warn', _, 'slow @@'],
  ],
  log4js: ['[2026-12-14T14:05:07.100] [WARN] orders - slow @@', [EXACT, 'warn', _, 'orders - slow @@']],
  'log4js, JSON': [
    json({ startTime: EXACT, categoryName: 'orders', data: ['slow', '@@'], level: { level: 3e4, levelStr: 'WARN' } }),
    [EXACT, 'warn', _, 'slow @@'],
  ],
  consola: ['[db] ℹ a @@', [_, 'info', _, 'a @@', { tag: 'db' }]],
  'consola, badge': [' ERROR  a @@', [_, 'error', _, 'a @@']],
  'consola, JSON': [json({ date: EXACT, args: ['@@'], type: 'warn', level: 1 }), [EXACT, 'warn', _, '@@']],
  debug: [`${EXACT} app:db query @@`, [EXACT, _, _, 'app:db query @@']],
  Nest: [
    '[Nest] 811  - 12/14/2026, 2:05:07 PM     LOG [Orders] [X-Trace-ID=@@ user="Ann Lee"] load',
    [WHOLE, 'info', _, '[Orders] load', { 'X-Trace-ID': '@@', user: 'Ann Lee' }],
  ],
  'Nest, with a prefix': ['[shop] 811  - 14.12.2026, 14:05:07 VERBOSE a @@', [WHOLE, 'verbose', 'shop', 'a @@']],
  'Nest, JSON': [json({ level: 'log', pid: 811, timestamp: MS, message: '@@' }), [EXACT, 'info', _, '@@']],
  'a traced console': ['[X-Trace-ID=@@ userId=u7] load order', [_, _, _, 'load order', { userId: 'u7' }]],
  'fields that could be labels': [
    '[id=@@ action=pay] info: saved {"event":"paid","status":"error","method":"GET","path":"/a"}',
    [_, 'info', _, 'saved', { action: 'pay', event: 'paid', status: 'error' }],
  ],
  'an object': ["{ action: 'refund', 'X-Trace-ID': '@@' }", [_, _, _, 'refund', { 'X-Trace-ID': '@@' }]],
  'a wrapped object': ["paid {\n  n: 7,\n  id: '@@'\n}", [_, _, _, "paid { n: 7, id: '@@' }", { n: '7' }]],
  Lambda: [`${EXACT}\t${UUID}\tERROR\ta @@`, [EXACT, 'error', _, 'a @@', { awsRequestId: UUID }]],
  'Lambda, before a word': [`${EXACT}\t${UUID}\tINFO\terror page @@`, [EXACT, 'info', _, 'error page @@']],
  'Lambda, Python': [`[WARNING]\t${EXACT}\t${UUID}\ta @@`, [EXACT, 'warn', _, 'a @@', { awsRequestId: UUID }]],
  journald: [
    json({ __REALTIME_TIMESTAMP: `${MS}000`, PRIORITY: '3', _SYSTEMD_UNIT: 'gateway.service', MESSAGE: 'a @@' }),
    [EXACT, 'error', 'gateway', 'a @@'],
  ],
  Graylog: [json({ short_message: '@@', level: 4, timestamp: MS / 1000 }), [EXACT, 'warn', _, '@@']],
  "nginx's errors": ['2026/12/14 14:05:07 [crit] 8#8: *1 no @@', [WHOLE, 'critical', _, '8#8: *1 no @@']],
  "nginx's $msec": ['1797257107.100 GET /error 200 @@', [EXACT, _, _, 'GET /error 200 @@']],
  'nginx, JSON': [
    json({ time_iso8601: '2026-12-14T14:05:07+00:00', msec: '1797257107.100', request: 'GET /a HTTP/2.0', id: '@@' }),
    [EXACT, _, _, 'GET /a'],
  ],
  "Apache's errors": [
    '[Mon Dec 14 14:05:07.100000 2026] [proxy:error] [pid 8] AH00957: @@',
    [EXACT, 'error', _, '[pid 8] AH00957: @@'],
  ],
  HAProxy: ['10.0.0.1:5 [14/Dec/2026:14:05:07.100] fe be/s {@@} "GET /"', [EXACT, _, _]],
  Envoy: [`[${EXACT}] "POST /a HTTP/1.1" 502 UF "@@"`, [EXACT, _, _, '"POST /a HTTP/1.1" 502 UF "@@"']],
  'Envoy, JSON': [
    json({ start_time: EXACT, method: 'POST', path: '/refund', response_code: 502, id: '@@' }),
    [EXACT, _, _, 'POST /refund 502'],
  ],
  Traefik: [
    json({
      DownstreamStatus: 200,
      RouterName: 'shop@file',
      ServiceName: 'shop@file',
      RequestMethod: 'GET',
      RequestPath: '/@@',
      StartUTC: EXACT,
      msg: '',
      time: WHOLE.replace('.000', ''),
    }),
    [EXACT, _, _, 'GET /@@ 200'],
  ],
  Caddy: [
    json({ level: 'info', ts: MS / 1000, msg: 'handled', request: { uri: '/@@' } }),
    [EXACT, 'info', _, 'handled'],
  ],
  ALB: ['https 2026-12-14T14:05:07.100000Z app/lb 10.0.0.1:5 "GET /" "@@"', [EXACT, _, _]],
  "Heroku's router": [
    `${EXACT} at=error method=POST path="/a" request_id=@@ status=503`,
    [EXACT, 'error', _, 'POST /a 503'],
  ],
  Postgres: [
    '2026-12-14 15:05:07.100 CET [901] LOG:  statement: /* X-Trace-ID=@@ userId=u7 */ select 1',
    [EXACT, 'info', _, 'statement: /* X-Trace-ID=@@ userId=u7 */ select 1', { userId: 'u7' }],
  ],
  'Postgres, with a user': ['2026-12-14 06:05:07.100 PST [901] u@db FATAL:  @@', [EXACT, 'fatal', _, '[901] u@db @@']],
  'Postgres on RDS': ['2026-12-14 14:05:07 UTC:10.0.0.1(5):u@db:[901]:ERROR:  @@', [WHOLE, 'error', _, '@@']],
  'Postgres, csvlog': [
    '2026-12-14 14:05:07.100 UTC,"u","db",901,"[local]",6b28cafa.385,2,"SELECT",2026-12-14 14:00:00 UTC,3/2,0,ERROR,' +
      '22012,"division by zero",,,,,,"select 1/0\n/* @@ */",,,"psql","client backend",,0',
    [EXACT, 'error', _, 'division by zero', { query: 'select 1/0\n/* @@ */' }],
  ],
  'Postgres, jsonlog': [
    json({
      timestamp: '2026-12-14 14:05:07.100 GMT',
      error_severity: 'LOG',
      message: 'no',
      statement: "/*id='@@'*/ select 1",
    }),
    [EXACT, 'info', _, 'no', { id: '@@' }],
  ],
  MySQL: ['2026-12-14T14:05:07.100000Z 8 [Warning] [MY-010055] @@', [EXACT, 'warn', _, '[MY-010055] @@']],
  MariaDB: ['2026-12-14 14:05:07 8 [Note] @@', [WHOLE, 'info', _, '@@']],
  "MariaDB's general log": ['261214 14:05:07\t    8 Query\tselect 1 /* @@ */', [WHOLE, _, _]],
  Redis: ['811:M 14 Dec 2026 14:05:07.100 # @@', [EXACT, 'warn', _, '@@']],
  logback: ['14:05:07.100 [main] WARN  c.s.Refunds - a @@', [EXACT, 'warn', _, '[main] c.s.Refunds - a @@']],
  'log4j, JSON': [
    json({ instant: { epochSecond: 1797257107, nanoOfSecond: 1e8 }, level: 'INFO', message: '@@' }),
    [EXACT, 'info', _, '@@'],
  ],
  'Spring Boot': [
    '2026-12-14T15:05:07.100+01:00  INFO 811 --- [shop] [nio-8080-exec-1] c.s.Refunds : @@',
    [EXACT, 'info', 'shop', 'c.s.Refunds : @@'],
  ],
  'Spring Boot 2': ['2026-12-14 14:05:07.100 ERROR 811 --- [    main] c.s.R : @@', [EXACT, 'error', _, 'c.s.R : @@']],
  Sleuth: ['2026-12-14 14:05:07.100  WARN [shop,@@,1] 811 --- [main] a', [EXACT, 'warn', 'shop']],
  'java.util.logging': ['Dec 14, 2026 2:05:07 PM com.shop.Refunds run\nSEVERE: a @@', [WHOLE, 'error', _, 'a @@']],
  Tomcat: ['14-Dec-2026 14:05:07.100 WARNING [main] @@', [EXACT, 'warn', _, '[main] @@']],
  Python: ['2026-12-14 14:05:07,100 - billing - CRITICAL - @@', [EXACT, 'critical', _, 'billing - @@']],
  "Python's default": ['WARNING:root:@@', [_, 'warn', _, '@@', { logger: 'root' }]],
  Laravel: ['[2026-12-14 14:05:07] production.ERROR: a @@', [WHOLE, 'error', _, 'a @@', { channel: 'production' }]],
  'a name before a level': [`${EXACT} gateway warn: a @@`, [EXACT, 'warn', _, 'gateway warn: a @@']],
  "winston's simple, after a message of two lines": [
    `warn: a\nb {"id":"@@","timestamp":"${EXACT}","service":"shop"}`,
    [EXACT, 'warn', 'shop', 'a'],
  ],
  'an object with another in it': [
    `{\n  action: 'refund',\n  order: { id: '@@' },\n  time: ${EXACT},\n  level: 40\n}`,
    [EXACT, 'warn', _, 'refund {'],
  ],
  'a level with a fraction': [json({ SeverityLevel: '3.0', Message: '@@' }), [_, 'error', _, '@@']],
  'Python, with a name': ['2026-12-14 14:05:07,100 billing ERROR @@', [EXACT, 'error', _, 'billing @@']],
  'Python, JSON': [
    json({ created: MS / 1000, level: 30, levelname: 'WARNING', message: '@@' }),
    [EXACT, 'warn', _, '@@'],
  ],
  "Python's number": [json({ levelno: 30, message: '@@' }), [_, 'warn', _, '@@']],
  'Python, with semicolons': ['2026-12-14 14:05:07,100;WARNING;@@', [EXACT, 'warn', _, '@@']],
  Celery: ['[2026-12-14 14:05:07,100: WARNING/Worker-1] @@', [EXACT, 'warn', _, '@@', { process: 'Worker-1' }]],
  gunicorn: ['[2026-12-14 14:05:07 +0000] [811] [INFO] @@', [WHOLE, 'info', _, '[811] @@']],
  uvicorn: ['INFO:     ::1:5 - "GET /@@ HTTP/1.1" 200', [_, 'info', _, '::1:5 - "GET /@@ HTTP/1.1" 200']],
  structlog: ['2026-12-14 14:05:07 [warning  ] slow   id=@@ service=pay', [WHOLE, 'warn', 'pay', _, { id: '@@' }]],
  'structlog, JSON': [
    json({ event: 'slow', level: 'warning', id: '@@', timestamp: EXACT }),
    [EXACT, 'warn', _, 'slow'],
  ],
  loguru: ['2026-12-14 14:05:07.100 | ERROR    | app:run:9 - @@', [EXACT, 'error', _, 'app:run:9 - @@']],
  "Go's log": ['2026/12/14 14:05:07.100000 a @@', [EXACT, _, _, 'a @@']],
  slog: [`time=${EXACT} level=WARN+1 msg="a \\"b\\"" service=pay id=@@`, [EXACT, 'warn', 'pay', 'a "b"', { id: '@@' }]],
  zap: [
    '2026-12-14T15:05:07.100+0100\tinfo\tm/a.go:9\ta\t{"id": "@@"}',
    [EXACT, 'info', _, 'm/a.go:9\ta', { id: '@@' }],
  ],
  "zap's seconds": ['1.7972571071e+09\terror\t@@', [EXACT, 'error', _, '@@']],
  zerolog: ['2:05PM WRN slow id=@@', ['2026-12-14T14:05:00.000Z', 'warn', _, 'slow id=@@']],
  logrus: ['ERRO[2026-12-14T14:05:07Z] a @@', [WHOLE, 'error', _, 'a @@']],
  klog: ['W1214 14:05:07.100000     811 a.go:9] @@', [EXACT, 'warn', _, '@@']],
  Serilog: ['[14:05:07 ERR] a @@', [WHOLE, 'error', _, 'a @@']],
  "Serilog's file": ['2026-12-14 15:05:07.100 +01:00 [WRN] a @@', [EXACT, 'warn', _, 'a @@']],
  'Serilog, compact': [json({ '@t': EXACT, '@mt': 'order {Id} {No}', Id: '@@' }), [EXACT, 'info', _, 'order @@ {No}']],
  NLog: ['2026-12-14 14:05:07.1000|Warn|Shop.Orders|@@', [EXACT, 'warn', _, 'Shop.Orders|@@']],
  'NLog, with spaces': ['2026-12-14 14:05:07.1000 Warn slow @@', [EXACT, 'warn', _, 'slow @@']],
  'an error after a time': [`${EXACT} - Error: declined @@`, [EXACT, 'error', _, 'Error: declined @@']],
  '.NET': ['fail: Shop.Orders[0]\n      => RequestId:@@\n      refund failed', [_, 'error', _, 'refund failed']],
  '.NET, JSON': [json({ Timestamp: EXACT, LogLevel: 'Information', Message: '@@' }), [EXACT, 'info', _, '@@']],
  Azure: [json({ TimeGenerated: EXACT, SeverityLevel: 3, AppRoleName: 'pay', Message: '@@' }), [EXACT, 'error', 'pay']],
  Google: [json({ severity: 400, message: '@@' }), [_, 'warn', _]],
  "OTLP's number": [json({ severityNumber: 17, body: '@@' }), [_, 'error', _, '@@']],
  'labels in a cell': [json({ labels: json({ app: 'pay' }), msg: '@@' }), [_, _, 'pay', '@@']],
  ECS: [json({ log: { level: 'warn' }, service: { name: 'pay' }, message: '@@' }), [_, 'warn', 'pay', '@@']],
  'a date and a time apart': [json({ date: '2026-12-14', time: '14:05:07.100', msg: '@@' }), [EXACT, _, _]],
  'a duration beside the time': [json({ time: '00:00:01.5', timestamp: EXACT, msg: '@@' }), [EXACT, _, _]],
};

/** Each comes out whole, with no time and no level. */
const SENTENCES = [
  '[@@] retrying after an error',
  '[@@] error budget is fine',
  '[@@] the bank said ERROR twice',
  '[@@] unexpected error: timeout',
  'error while charging @@',
  'Error connecting for @@',
  'GET /error 200 @@',
  'log in failed for @@',
  'Note: @@',
  '[HTTP] @@',
  'http://shop.test/@@',
  '[@@] delivery is due at 2026-12-24T10:00:00Z',
  '10:30 is the slot of @@',
  '1234567890 is the number of @@',
];

describe('the labels of log lines', () => {
  describe('come from', () => {
    let lines;
    before(async () => {
      lines = await eachAlone(Object.values(FORMS).map(([text]) => text));
    });
    for (const [at, [name, [, [time, level, service, message, fields = {}]]]] of Object.entries(FORMS).entries()) {
      it(name, () => {
        const line = lines[at];
        expect([line.time, line.level, line.service], json(line)).to.deep.equal([time, level, service]);
        if (message !== undefined) expect(line.message).to.equal(message);
        expect(line.fields).to.include(fields);
      });
    }
  });

  it('come from what a traced console prints, whatever its values hold', async () => {
    const tracer = Tracer.builder().trace('X-Trace-ID').field('user').build();
    let file = '';
    function write(chunk, _encoding, done) {
      file += chunk;
      done();
    }
    const users = ['u7', 'Ann "A" Lee', 'a] ERROR b=c', 'a,b'];
    const log = tracedConsole(tracer, new Console(new Writable({ write })));
    for (const user of users) {
      const work = () => {
        tracer.set('user', user);
        log.log('WARN load order');
      };
      tracer.run(work, { 'X-Trace-ID': ID });
    }
    const { lines } = await storyOf({ file });
    expect(lines.map(({ level, message, fields }) => [level, message, fields])).to.deep.equal(
      users.map((user) => ['warn', 'load order', { 'X-Trace-ID': ID, user }]),
    );
  });

  it("are not taken from a message's words, nor from a program's own data", async () => {
    const data = json({
      msg: '@@',
      priority: 1,
      container: 'c7',
      status: 'success',
      type: 'error',
      created: EXACT,
      date: '2026-12-24',
    });
    const lines = await eachAlone([...SENTENCES, data]);
    expect(lines.map(({ time, level, service, message }) => time ?? level ?? service ?? message)).to.deep.equal([
      ...SENTENCES,
      '@@',
    ]);
  });

  it('are read from very long lines that nearly match', async () => {
    const fillers = ['[', 'a=', 'a="', '{ a: ', '/*', ' ', '1', '\\n    ', '{"', "a='", '{a'];
    const texts = fillers.flatMap((filler) => {
      const long = filler.repeat(500_000 / filler.length);
      return [`INFO ${ID} ${long}}`, json({ '@mt': long, err: { stack: long }, id: ID })];
    });
    const { lines } = await storyOf(Object.fromEntries(texts.map((text, at) => [`file${at}`, text])));
    expect(lines).to.have.length.above(fillers.length);
  });
});

import { AssertionError } from 'node:assert';
import { format } from 'node:util';
import { expect } from 'chai';
import { entriesOf, ID, marksIn, OTHER } from '../../../support/log-entries.js';
import { keyValues, otlpLine, otlpSpan, spanId } from '../../../support/otlp.js';
import { TRACE } from '../../../support/spans.js';
import { EPOCH, iso, jsonLines, show } from '../../../support/viewer.js';

const T = '2027-01-15 08:00:00.000';
const FRAME = '    at charge (/srv/§.js:23:9)';
const UUID = '5e1f0c2a-0000-4000-8000-000000000001';
const POSTGRES = [`${T} UTC [901] ERROR:  §`, '\t§', `${T} UTC [901] STATEMENT:  select §`, `\tfrom § /* ${ID} */`];
const cause = Object.assign(new Error('§'), { code: '§' });

/** Each `§` marks a line of the one entry that has the ID, and each `¬` a line that must not show. */
const LOGS = {
  "Node's error with a cause and fields": format(`[${ID}] §`, Object.assign(new Error('§', { cause }), { code: '§' })),
  "Node's error with several causes": format(`[${ID}] §`, new AggregateError([cause, cause], '§')),
  "an error's message of several lines": format(`[${ID}] §`, new AssertionError({ message: '§\n\n§' })),
  'a stack whose fields alone name the request': `ERROR §\nError: §\n${FRAME} {\n  requestId: '${ID}'\n}`,
  "a stack below our console's line, in pm2's file": [`[X-Trace-ID=${ID}] § failed`, 'Error: §', FRAME, '¬']
    .map((line) => `2027-01-15T08:00:00: ${line}`)
    .join('\n'),
  'a wrapped object after words': format('§', { a: '§'.padEnd(80), list: [{ id: ID, b: '§'.padEnd(80) }] }),
  "Postgres's messages, with another process between": [
    `${T} UTC [901] ERROR:  duplicate key §`,
    `${T} UTC [902] LOG:  statement: select ¬\n\tfrom ¬ /* ${OTHER} */`,
    `${T} UTC [901] DETAIL:  §\n${T} UTC [901] HINT:  §\n${T} UTC [902] DETAIL:  ¬\n${T} UTC [901] CONTEXT:  §`,
    `${T} UTC [901] STATEMENT:  insert §\n\tvalues (§) /* ${ID} */`,
    `${T} UTC [901] LOG:  statement: ¬`,
  ].join('\n'),
  "Postgres's message, with another container between": POSTGRES.map((line) => `db-1  | ${line}\nweb-1  | ¬`).join(
    '\n',
  ),
  "Postgres's message in an export, newest first": JSON.stringify(
    [`${T} UTC [902] LOG:  ¬`, ...POSTGRES, `${T} UTC [902] DETAIL:  ¬`]
      .map((message, at) => ({ timestamp: EPOCH + at, message }))
      .reverse(),
  ),
  "Postgres's messages in syslog": [
    'Jan 15 08:00:00 db postgres[901]: [5-1] ERROR:  §',
    'Jan 15 08:00:00 db postgres[902]: [7-1] ERROR:  ¬',
    'Jan 15 08:00:00 db postgres[901]: [5-2] STATEMENT:  select §',
    `Jan 15 08:00:00 db postgres[901]: [5-3] #011from § /* ${ID} */`,
  ].join('\n'),
  "java.util.logging's two lines": `Jan 15, 2027 8:00:00 AM com.shop.Pay run\nSEVERE: § ${ID}\njava.lang.Error: §\n\tat a.B.c(§.java:1)\nINFO: ¬`,
  "MySQL's slow query": `# Time: ${iso(0)}\n# User@Host: §\n# Query_time: §\nSET timestamp=1;\nselect §\n/* ${ID} */;\n# User@Host: ¬\nselect ¬;`,
  "pino-pretty's fields, with the level first": `INFO [08:00:00.000] (7): §\n    id: "${ID}"\n    user: "§"`,
  "zap's stack": `${iso(0)}\tERROR\tpay.go:9\t§ ${ID}\nmain.§\n\t/srv/§.go:9\nruntime.§\n\t/go/§.go:2\nready ¬`,
  'SQL below its announcement': `${T} DEBUG [${ID}] § executing:\n  SELECT\n    §,\n    §\n  FROM §\n    JOIN § ON a\nSELECT ¬`,
  "syslog's newlines": `Jan  5 08:00:00 web1 pay: ERROR §#012Error: § ${ID}#012${FRAME}\nJan  5 08:00:00 web1 pay: ¬`,
  "journalctl's indentation": `Jan 15 08:00:00 web1 pay[8]: §\n${' '.repeat(29)}§ ${ID}\nJan 15 08:00:00 web1 pay[8]: ¬`,
  "Lambda's carriage returns": `${iso(0)}\t${UUID}\tERROR\t§ Error: §\r${FRAME} {\r  id: '${ID}'\r}\nEND RequestId: ¬`,
  'a stack below one line of aws logs tail': `${iso(0).replace('Z', '000+00:00')} ecs/a/1 ERROR ${ID} §\nError: §\n${FRAME}`,
  'JSON below the prefix of aws logs tail': [OTHER, ID, OTHER]
    .map((id) => `2027-01-15T08:00:00+00:00 ecs/a/1 \n${JSON.stringify({ id, msg: id === ID ? '§' : '¬' }, null, 4)}`)
    .join('\n'),
  "a stack within one of Grafana's rows, newest first": `${iso(9)}\tINFO ¬\n${iso(5)}\tERROR §\nError: § ${ID}\n${FRAME}\n${iso(1)}\tINFO ¬`,
  'a stack that logcli has trimmed, newest first': [
    'INFO ¬',
    `KeyError: § ${ID}`,
    'charge(§)',
    'File "§.py", line 2, in f',
    'Traceback (most recent call last):',
    'ERROR §',
    'INFO ¬',
  ]
    .map((line, at) => `${iso(9 - at)} {app="a"} ${line}`)
    .join('\n'),
  "what bunyan's viewer indents": `[${iso(0)}]  INFO: a/7 on b: § (id=${ID})\n    §\n    --\n    HTTP/1.1 200 §\n    x-request-id: §\n¬`,
  "pino-pretty's fields in a layout of one's own": `${T} [info] §\n    user: "§"\n    id: "${ID}"\n    retryOf: "ticket-77 §"`,
  "pino-pretty's message of several lines": `[08:00:00.000] INFO (7): §\n§\n  §\n    id: "${ID}"\n¬`,
  "winston's message of several lines": `info: §\n§\n§ {"id":"${ID}"}\n¬ {"a":1}`,
  "Java's stack below a line that reports no failure": `${T} INFO [${ID}] §\njava.io.IOException: §\n\tat a.B.c(§.java:1)`,
  ".NET's stack below a line that reports no failure": `[08:00:00 DBG] ${ID} §\nSystem.Exception: §\n   at A.B() in /§.cs:line 4`,
  "Java's stack below a failure's message of several lines": `${T} ERROR [${ID}] §\nPosition: §\njava.io.IOException: §\n\tat a.B.c(§.java:1)`,
  "Python's traceback below INFO, and the rest of its message": `INFO:app:${ID} §\nTraceback (most recent call last):\n  File "§", line 1\nValueError: §\n§\n  §\n\n[SQL: §]\nINFO:app:¬`,
  'SQL at the margin, in any spelling': `${T} DEBUG § query\n-- name: §\nwith a as (\nselect §,\n§\n)\nSelect §\nFrom §\nwhere id = '${ID}'\nListening ¬`,

  "no indented line with another request's ID": `[08:00:00.000] INFO (7): §\n    id: "${ID}"\n    paid ¬ ${OTHER}`,
  "no indented line with another request's UUID": `${T} INFO ${UUID} ${ID} §\n  paid ¬ ${UUID.replace('5', '6')}`,
  'no frames of a stack that it interrupts': `Error: ¬\n${T} INFO [${ID}] §\n    at a (/¬.js:1:2)\n    at b (/¬.js:1:2)`,
  'no indented line with a time of its own': `${iso(0)} ${ID} §\n  ${iso(1)} ¬`,
  "no logger's line above that of another": `INFO: ¬\nINFO: § {"id":"${ID}"}`,
  "no logger's line above a printed object": `${T} INFO ¬\n{\n  a: {\n    id: "${ID} §"\n  }\n}`,
  "no thread's uncaught traceback": `${T} ERROR [${ID}] §\nException in thread ¬:\nTraceback (most recent call last):\n  File "¬", line 1\nKeyError: ¬`,
  "no access log's line below a traceback": `ERROR ${ID} §\nTraceback (most recent call last):\n  File "§", line 1\nKeyError: §\n"GET /¬ HTTP/1.1" 200`,
  'no banner': `${T} ERROR [${ID}] § failed\nListening on ¬\n\n  ¬`,
  "no stack of Node's below a line that reports no failure": `${T} INFO [${ID}] §\nError: ¬\n    at a (/¬.js:1:2)`,
  'no stack that names another request': `${T} ERROR [${ID}] §\nError: ¬ ${OTHER}\n    at a (/¬.js:1:2)`,
  'no stack whose fields name another request': `ERROR [${ID}] §\nError: ¬\n    at a (/¬.js:1:2) {\n  id: '${OTHER}'\n}`,
  "no traceback that ends in another request's UUID": `ERROR ${UUID} ${ID} §\nTraceback (most recent call last):\n  File "¬", line 1\nKeyError: ${UUID.replace('5', '6')}`,
  'no stack of a later line without an ID': `[${ID}] § Error: no stack\ncart failed Error: ¬\n    at a (/¬.js:1:2)`,
  'no second stack': `${T} ERROR [${ID}] §\nError: §\n${FRAME}\nError: ¬\n    at a (/¬.js:1:2)`,
  "no stack of another request's traced console": `[X-Trace-ID=${ID}] § failed\n[X-Trace-ID=abc] Error: ¬\n    at a (/¬.js:1:2)`,
  'no stack with a time of its own': `${iso(0)} error: § ${ID}\n${iso(1)} TypeError: ¬\n    at a (/¬.js:1:2)`,
  'no stack from seconds later': `a | ${iso(0)} ERROR § ${ID}\na | ${iso(9000)} Error: ¬\na | ${iso(9000)}     at a (/¬.js:1:2)`,
  'no error without frames': `${T} ERROR [${ID}] §\nError: ¬`,
  'no line of a group': `[X-Trace-ID=${ID}] § {\n  [X-Trace-ID=abc] ¬\n  ¬`,
  'no record of another request': JSON.stringify([
    { time: iso(0), level: 'error', message: '§ Error: no', trace_id: ID },
    { time: iso(0), level: 'error', message: '    at a (/¬.js:1:2)', trace_id: 'abc' },
  ]),
};

describe('an entry', () => {
  const markedWith = (text, file) => {
    let count = 0;
    const own = [];
    const log = text.replace(/[§¬]/g, (sign) => {
      const mark = `m${file * 1000 + count++}_`;
      if (sign === '§') own.push(mark);
      return mark;
    });
    return { log: `${log}\n`, own };
  };
  const logs = Object.values(LOGS).map(markedWith);
  let shown;

  before(async () => {
    shown = (await entriesOf(Object.fromEntries(logs.map(({ log }, at) => [`file${at}`, log])))).lines.map(marksIn);
  });

  for (const [at, name] of Object.keys(LOGS).entries()) {
    it(`has ${name}`, () => {
      const own = shown.filter((marks) => Math.floor(Number.parseInt(marks.slice(1), 10) / 1000) === at);
      expect(own).to.deep.equal([marksIn(logs[at].own)]);
    });
  }

  it('gets a warning if lines follow that may or may not be its own', async () => {
    const message = [`${T} INFO [${ID}] two`, 'lines'];
    const { stderr } = await entriesOf({
      unsure: `${message.join('\n')}\n`,
      iso: `${iso(0)} [${ID}] info: two\nlines\n`,
      exported: JSON.stringify(message.map((line, at) => ({ timestamp: EPOCH + at, message: line }))),
      sure: `${T} INFO [${ID}] a\npaid ${OTHER}\n${T} INFO [${ID}] b\npaid ${ID}\n${T} INFO [${OTHER}] two\nlines\n`,
    });
    expect(stderr.match(/\w+(?=: lines with no time and no ID follow)/g)).to.deep.equal(['unsure', 'iso', 'exported']);
  });

  it('is cut at 2,000 lines, with a warning', async () => {
    const stack = (frames) => `ERROR ${ID} Error: deep\n${'    at a (/a.js:1:2)\n'.repeat(frames)}`;
    const within = await entriesOf({ file: stack(1999) });
    const beyond = await entriesOf({ file: stack(2500) });
    expect([within, beyond].map(({ lines }) => lines.map(({ more }) => more.length))).to.deep.equal([[1999], [1999]]);
    expect([within.stderr, beyond.stderr.includes('an entry of over 2000 lines')]).to.deep.equal(['', true]);
  });

  it('gets a warning if its start is out of reach', async () => {
    const file = `ERROR Error: deep\n${`    at ${'a'.repeat(600)} (/a.js:1:2)\n`.repeat(1000)}Caused by: ${ID}\n`;
    expect((await entriesOf({ file })).stderr).to.include('an entry begins over 128 KB before');
  });

  it('gets a warning if it is a record of over 4 MB', async () => {
    const file = jsonLines({ level: 30, time: EPOCH, body: 'x'.repeat(6e6), id: ID }, { level: 30, msg: ID });
    const { lines, stderr } = await entriesOf({ file });
    expect([lines.length, stderr.includes('file:1: lines of over 4 MB')]).to.deep.equal([1, true]);
  });

  it('is no span, though it has the IDs of one, a start and a duration', async () => {
    const ids = { trace_id: TRACE, span_id: spanId(1), duration: 9 };
    const records = [
      { start_time: iso(1), method: 'GET', path: '/m1_', ...ids },
      { '@t': iso(2), '@mt': 'm2_', name: 'a', ...ids },
      { hits: [{ _source: { '@timestamp': iso(3), message: 'm3_', service: { name: 'a' }, ...ids } }] },
    ];
    const files = {
      spans: otlpLine('a', otlpSpan(1, 0, 'call', 0, 9, { attributes: keyValues({}) })),
      log: jsonLines(...records),
    };
    const shownBy = await show(files);
    const { lines, stderr } = await entriesOf(files, '--trace', TRACE);
    expect([marksIn(shownBy.stdout), shownBy.stderr, lines.map(marksIn), stderr]).to.deep.equal([
      'm1_ m2_ m3_',
      '',
      ['m1_', 'm2_', 'm3_'],
      '',
    ]);
  });
});

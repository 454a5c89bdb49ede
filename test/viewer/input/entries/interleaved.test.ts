import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { ENVELOPES, entriesOf, ID, marksIn, OWN_FILES } from '../../../support/log-entries.js';

const TIME = '2027-01-15 08:00:00.000';

/** What a request can log. Each `§` becomes a mark. */
const KINDS = [
  (id) => `${TIME} INFO [${id}] § loaded`,
  (id) => `${TIME} ERROR [${id}] § failed, with no stack`,
  (id) => `[${id}] § untimed`,
  (id) => `  [X-Trace-ID=${id} userId=u7] § in a group`,
  (id) => (id === ID ? `[${id}] § opens a group` : `    grouped twice for ${id} §`),
  (id) => `{"level":30,"id":"${id}","msg":"§","items":[{"sku":1},{"sku":2}]}`,
  (id) => `{\n  action: '§',\n  nested: {\n    id: '${id}'\n  },\n  last: '§'\n}`,
  (id) => `{\n  "msg": "§",\n  "id": "${id}",\n  "more": "§"\n}`,
  (id) => `  [X-Trace-ID=${id}] § Error: no\n      at a (/§.js:1:2) {\n    code: '§'\n  }`,
  (id) =>
    `${TIME} error: § failed\nTypeError: §\n    at a (/§.js:1:2)\n    at /§.js:3:4 {\n  id: '${id}',\n` +
    '  [cause]: Error: §\n      at b (/§.js:5:6)\n}',
  (id) => `[08:00:00.000] WARN (7): §\n    user: "§"\n    req: {\n      "id": "${id}"\n    }\n    n: "§"`,
  (id) =>
    `${TIME} ERROR [${id}] §\njava.io.IOException: §\n\tat a.B.c(§.java:4)\nCaused by: a.b.Refused: §\n` +
    '\tat a.B.d(§.java:5)\n\t... 8 more',
  (id) =>
    `${TIME} - app - ERROR - §\nTraceback (most recent call last):\n  File "§.py", line 5, in f\n    g(§)\nKeyError: §\n\n` +
    'During handling of the above exception, another exception occurred:\n\nTraceback (most recent call last):\n' +
    `  File "§.py", line 7, in f\n    raise X(§)\nshop.Declined: ${id} §\nand so on §\n${TIME} INFO idle`,
  (id) => `fail: Shop.§[0]\n      [${id}] §\n      System.Exception: §\n         at Shop.Pay.Run() in /§.cs:line 4`,
  (id) =>
    `2027/01/15 08:00:00 http: panic serving ${id}: §\ngoroutine 7 [running]:\nmain.§(0x1)\n\t/§.go:9 +0x1d\n` +
    'created by main.§ in goroutine 1\n\t/§.go:3 +0x2',
  (id) => `${TIME} DEBUG query: SELECT §,\n  §\nFROM §\nWHERE id = '${id}'\nORDER BY §;`,
  (id) => `[08:00:00.000]  INFO: app/7 on web1: § (id=${id})\n    a message §\n    --\n    x-request-id: §`,
  (id) => `[08:00:00.000] INFO (7): §\nthe message goes on §\n    id: "${id}"`,
  (id) => `${TIME} INFO [${id}] § retry\njava.io.IOException: §\n\tat a.B.c(§.java:4)`,
  () => 'Listening on port 3000 §',
  () => 'Options:\n  indented, with no ID §',
];

const step = fc.record({
  kind: fc.nat(KINDS.length - 1),
  request: fc.nat(5),
  writer: fc.nat(2),
  turns: fc.array(fc.nat(2), { minLength: 12, maxLength: 12 }),
  padding: fc.nat(3000),
});

/** Events in the order in which they are stored, and the marks of each entry that has the ID. */
function logOf(seed, writers) {
  const steps = fc.sample(step, { seed, numRuns: 450, unbiased: true });
  const waiting = writers.map(() => []);
  const events = [];
  const expected = [];
  let marks = seed * 10_000;
  const store = (writer) => {
    const text = waiting[writer].shift();
    if (text !== undefined) events.push({ at: Math.floor(events.length / 3), from: writers[writer], text });
  };
  for (const { kind, request, writer, turns, padding } of steps) {
    const id = request === 0 ? ID : `ticket-${request}00`;
    const text = KINDS[kind](id).replaceAll('§', () => `m${marks++}_`);
    if (text.includes(ID)) expected.push(marksIn(text));
    // Long lines move the ends of the blocks to other places in other entries.
    waiting[writer % writers.length].push(...text.split('\n'));
    if (padding > 2000) waiting[writer % writers.length].push(`${TIME} INFO ${'x'.repeat(padding * 3)}`);
    for (const turn of turns) store(turn % writers.length);
  }
  while (waiting.some((lines) => lines.length > 0)) for (const writer of writers.keys()) store(writer);
  return { events, expected };
}

describe('the entries of interleaved requests', () => {
  const forms = [
    ...Object.entries(OWN_FILES).map(([name, write]) => [name, write, ['app']]),
    ...Object.entries(ENVELOPES).map(([name, write]) => [name, write, ['web', 'cart', 'stock']]),
  ];
  const firstSeed = Number(process.env.SEED ?? 1);
  const logs = forms.map(([, , writers], at) => logOf(firstSeed + at, writers));
  let shown;

  before(async () => {
    const files = forms.map(([name, write], at) => {
      const text = write(logs[at].events);
      return [name, at % 3 === 1 ? gzipSync(text) : text];
    });
    shown = (await entriesOf(Object.fromEntries(files))).lines.map(marksIn);
  });

  for (const [at, [name]] of forms.entries()) {
    it(`are whole, and have no line of another request: ${name}`, () => {
      const own = shown.filter((marks) => Math.floor(Number.parseInt(marks.slice(1), 10) / 10_000) === firstSeed + at);
      expect(logs[at].expected.length).to.be.above(30);
      expect(own.sort()).to.deep.equal(logs[at].expected.sort());
    });
  }
});

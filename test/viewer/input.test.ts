import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { keyValues, otlpDocument, otlpLine, otlpSpan, spanId, throughline } from '../support/otlp.js';
import { scratchFolder } from '../support/process.js';
import { TRACE } from '../support/spans.js';
import { iso, jsonLines, micros, RUNTIMES, show, treeOf, zipkinSpan } from '../support/viewer.js';

const front = otlpDocument('front', [otlpSpan(1, 0, 'outer', 0, 100)]);
const back = otlpDocument('bäck', [otlpSpan(2, 1, '上inner', 10, 70)]);
const [A, B] = [jsonLines(front), jsonLines(back)];
const groups = [...front.resourceSpans, ...back.resourceSpans];
const OUTLINE = ['outer front +0 100/40', '  上inner bäck +10 60/60'];

const eachLine = (wrap, text = A + B) => text.trimEnd().split('\n').map(wrap).join('');
const pretty = (value) => JSON.stringify(value, null, 2);
const utf16 = (text) => Buffer.from(text, 'utf16le');
const cat = (...files) => Buffer.concat(files.map((file) => Buffer.from(file)));
const zipkin = [zipkinSpan(1, 0, 'outer', 'front', 0, 100), zipkinSpan(2, 1, '上inner', 'bäck', 10, 70)];
const jaegerSpan = (id, operationName, start, end, processID, more = {}) => ({
  traceID: TRACE,
  spanID: `${id}`,
  operationName,
  startTime: micros(start),
  duration: (end - start) * 1000,
  processID,
  ...more,
});
const jaeger = (more = {}) => ({
  spans: [
    jaegerSpan(1, 'outer', 0, 100, 'p1'),
    jaegerSpan(2, '上inner', 10, 70, 'p2', {
      references: [{ refType: 'CHILD_OF', traceID: TRACE, spanID: '1' }],
      ...more,
    }),
  ],
  processes: { p1: { serviceName: 'front' }, p2: { serviceName: 'bäck', tags: [{ key: 'zone', value: 'eu-north' }] } },
});

describe('the input of throughline show', () => {
  const forms = {
    "Tempo's batches": pretty({ batches: groups }),
    "the wrappers of Tempo's and Jaeger's newer APIs": jsonLines({ trace: front }, { result: back }),
    instrumentationLibrarySpans: (A + B).replaceAll('scopeSpans', 'instrumentationLibrarySpans'),
    'keys in snake case': (A + B).replace(/"\w+":/g, (key) => key.replace(/[A-Z]/g, (up) => `_${up.toLowerCase()}`)),
    "Java's logging exporter, beside plain OTLP": `${A}[main] INFO Exporter - ${jsonLines(groups[1])}`,
    "Zipkin's list": pretty(zipkin),
    "Zipkin's list of traces": JSON.stringify([zipkin]),
    'Zipkin spans, one a line': jsonLines(...zipkin),
    "Jaeger's download": pretty({ data: [jaeger()] }),
    'one trace in three formats': `${A}${B}${JSON.stringify(zipkin)}${pretty(jaeger())}`,
    gzip: gzipSync(A + B),
    'gzip, joined to gzip': cat(gzipSync(A), gzipSync(B)),
    'gzip, joined to text': cat(gzipSync(A), B),
    'text, joined to gzip': cat(A, gzipSync(B)),
    'gzip with a name, a comment and an extra field': cat(
      [0x1f, 0x8b, 8, 4 | 8 | 16, 0, 0, 0, 0, 0, 3, 2, 0, 0, 0],
      'name\0comment\0',
      gzipSync(A + B).subarray(10),
    ),
    'gzip whose header checksum is wrong': cat([0x1f, 0x8b, 8, 2, 0, 0, 0, 0, 0, 3, 1, 2], gzipSync(A).subarray(10), B),
    'gzip, padded with zeros': cat(gzipSync(A), Buffer.alloc(512), gzipSync(B), Buffer.alloc(512)),
    'gzip whose length field is wrong': cat(gzipSync(A).subarray(0, -4), [1, 2, 3, 4], gzipSync(B)),
    'files joined with their byte-order marks and no newline': `\ufeff${A.trim()}\ufeff${B.trim()}`,
    'UTF-16 appended to UTF-8': cat(A, utf16(B.replace('\n', '\r\n'))),
    'UTF-8 appended to UTF-16': cat(utf16(`\ufeff${A}`), B),
    'big-endian UTF-16, gzipped': gzipSync(utf16(`\ufeff${A}${B}`).swap16()),
    'a file that was truncated under its writer': cat(Buffer.alloc(5000), A, B),
    "Compose's prefix, among other output": `web-1  | ready\n${eachLine((line) => `\x1b[36mweb-1  | \x1b[0m${line}\n`)}`,
    "Compose's prefix on a pretty document": eachLine((line) => `web-1  | ${iso(0)} ${line}\n`, pretty(zipkin)),
    "kubectl's prefix": eachLine((line) => `[pod/web-5d8/web] ${iso(0)} ${line}\n`),
    "Docker's envelopes, in parts": eachLine((line) => RUNTIMES.docker(line, 50)),
    "a Kubernetes node's file, in parts": eachLine((line) => RUNTIMES.cri(line, 50)),
    "Fluent Bit's envelopes": eachLine((log) => jsonLines({ date: 1, log, kubernetes: { container_name: 'web' } })),
    'one line of many megabytes': `web-1 | ${JSON.stringify({ padding: 'é'.repeat(3e6), resourceSpans: groups })}`,
  };
  for (const [form, file] of Object.entries(forms)) {
    it(`can be ${form}`, async () => {
      expect(await treeOf({ file }, '--trace', TRACE)).to.deep.include({ code: 0, stderr: '', outline: OUTLINE });
    });
  }

  it('can be a line so long that it is read in pieces, which end within escapes and characters', async () => {
    const names = Array.from({ length: 2000 }, (_, at) => 'é\\"]}上'.repeat(600 + (at % 7)));
    const file = otlpLine('s', ...names.map((name, at) => otlpSpan(at + 1, 0, name, 0, 1)));
    const { spans, stderr } = await treeOf({ file }, '--trace', TRACE);
    expect([spans.length, spans.every(({ name }, at) => name === names[at]), stderr]).to.deep.equal([2000, true, '']);
  });

  it('can be a folder, without its hidden files, pages and loops', async () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, 'old'));
    writeFileSync(join(folder, 'a.jsonl'), A);
    writeFileSync(join(folder, 'old/b.jsonl.1.gz'), gzipSync(B));
    for (const name of ['.hidden', 'page.html']) writeFileSync(join(folder, name), Buffer.from([0xff]));
    symlinkSync(folder, join(folder, 'old/loop'));
    symlinkSync('nowhere', join(folder, 'dead'));
    const { outline, stderr } = await treeOf({}, folder);
    expect(outline).to.deep.equal(OUTLINE);
    expect(stderr).to.match(/^[^\n]*dead was skipped[^\n]*\n$/);
    expect(await show({}, folder, '--out', join(folder, 'a.jsonl'))).to.include({ code: 2 });
    expect((await show({}, scratchFolder())).stderr).to.include('there is no file in it');
  });

  const foreign = { name: 'x', context: { trace_id: `0x${TRACE}`, span_id: '0x1' }, start_time: iso(0) };
  const damages = {
    'spans of another format': [
      `${A}${pretty(foreign)}\n${pretty(foreign)}`,
      'file:2: 2 record(s) from here on look like',
    ],
    "version 1 of Zipkin's": [
      A + jsonLines([{ ...zipkin[1], localEndpoint: undefined, binaryAnnotations: [] }]),
      'file:2: 1 record',
    ],
    'what console.log prints': [
      `${A}{\n  traceId: 'a',\n  id: 'b',\n  name: 'n',\n  duration: 5\n}\n`,
      'file:2: 1 record',
    ],
    'spans under an unknown key': [A + B.replace('"spans"', '"items"'), 'file:2: 1 record'],
    'spans beside those it knows': [jsonLines({ ...front, more: [otlpSpan(2, 1, 'x', 0, 1)] }), 'file:1: 1 record'],
    'spans inside a log message': [A + jsonLines({ level: 'info', message: B }), 'file:2: 1 record'],
    'the second half of a line': [A + B.slice(150), 'file:2: 1 record'],
    'a list that ends early': [`[\n${JSON.stringify(zipkin[0])},\n`, 'file:2: this line is cut off'],
    'bytes that are not UTF-8': [
      cat(A, A, Buffer.from('INFO café\nINFO olé\n', 'latin1')),
      'file:3: 2 line(s) from here on have bytes that are not UTF-8',
    ],
    'gzip that is cut off': [cat(gzipSync(A + A).subarray(0, -4)), 'file: the gzip data is damaged (it is cut off)'],
    'gzip that is cut off in its header': [cat(A, gzipSync(B).subarray(0, 6)), 'damaged (it is cut off)'],
    'gzip whose checksum is wrong': [
      cat(gzipSync(A).subarray(0, -8), Buffer.alloc(8, 1), B),
      'damaged (its checksum is wrong)',
    ],
    'gzip with a broken block, and keeps what came before it': [
      cat(gzipSync(A, { finishFlush: constants.Z_FULL_FLUSH }), Buffer.alloc(9, 0xff)),
      'damaged (invalid block type)',
    ],
  };
  for (const [damage, [file, warning]] of Object.entries(damages)) {
    it(`gets a warning for ${damage}`, async () => {
      const { code, outline, stderr } = await treeOf({ file });
      expect([code, outline]).to.deep.equal([0, ['outer front +0 100/100']]);
      expect(stderr).to.include(warning);
    });
  }

  it('goes on with the line after one that is cut off, in any shape', async () => {
    const file = `${A.slice(0, A.indexOf('"name"'))}\n${jsonLines(groups[0])}${B.slice(0, 120)}\n${jsonLines(zipkin[1])}`;
    const { outline, stderr } = await treeOf({ file });
    expect([outline, stderr.match(/file:\d/g)]).to.deep.equal([OUTLINE, ['file:1', 'file:3']]);
  });

  it("keeps Zipkin's and Jaeger's failures, tags and events", async () => {
    const annotations = [{ timestamp: micros(20), value: 'retry' }];
    const tags = { error: '', 'http.method': 'GET' };
    const ofZipkin = [
      zipkin[0],
      { ...zipkin[1], kind: 'CLIENT', annotations, tags, remoteEndpoint: { serviceName: 'db' } },
    ];
    const ofJaeger = jaeger({
      tags: Object.entries({ error: true, 'span.kind': 'client', rows: 3 }).map(([key, value]) => ({ key, value })),
      logs: [{ timestamp: micros(20), fields: [{ key: 'event', value: 'retry' }] }],
    });
    for (const [file, attributes] of [
      [ofZipkin, { 'http.method': 'GET', 'peer.service': 'db' }],
      [ofJaeger, { rows: 3 }],
    ]) {
      const [span] = (await treeOf({ file: JSON.stringify(file) })).spans[0].children;
      expect(span).to.include({ kind: 'client', error: 'failed' });
      expect(span.attributes).to.include(attributes);
      expect(span.events[0]).to.include({ name: 'retry', time: micros(20) / 1000 });
    }
  });

  it('gives the page its links, resources and warnings, and leaves them out of tree JSON', async () => {
    const other = 'b'.repeat(32);
    const linked = otlpDocument('front', [
      otlpSpan(1, 0, 'outer', 0, 9, { links: [{ traceId: other, spanId: spanId(7) }] }),
    ]);
    linked.resourceSpans[0].resource.attributes.push(...keyValues({ zone: 'eu-north' }));
    const references = [{ refType: 'FOLLOWS_FROM', traceID: other, spanID: '7' }];
    for (const document of [linked, jaeger({ references })]) {
      const files = { file: `${jsonLines(document)}oops\n` };
      const { cwd } = await show(files, '--out', 'page.html');
      const page = readFileSync(join(cwd, 'page.html'), 'utf8');
      expect(page).to.include(other).and.include('eu-north').and.include('file:2: this line is not JSON');
      expect((await treeOf(files)).stdout).to.not.match(/"links"|"resource"/);
    }
  });

  it('labels HTTP spans of any age, with no query or credentials', async () => {
    const cases = [
      [
        'GET',
        { 'http.method': 'GET', 'http.url': 'https://me:p@ss@shop.test/a@b?key=1#x' },
        'GET https://shop.test/a@b',
      ],
      ['HTTP POST', { 'http.method': 'POST', 'http.target': '/pay?card=1' }, 'HTTP POST /pay'],
      ['get', { 'http.path': '/zipkin' }, 'get /zipkin'],
      ['', { 'http.method': 'PUT', 'http.url': '//me@shop.test/' }, 'PUT //shop.test/'],
      ['PURGE', { 'http.request.method': 'PURGE', 'url.full': 'http://shop.test/?sig=1' }, 'PURGE http://shop.test/'],
      ['GET /orders/:id', { 'http.method': 'GET', 'http.url': 'http://shop.test/orders/7' }, 'GET /orders/:id'],
    ];
    const spans = cases.map(([name, tags], at) => otlpSpan(at + 1, 0, name, at, 9, { attributes: keyValues(tags) }));
    const { stdout } = await throughline(['show', '-'], {}, otlpLine('s', ...spans));
    expect(stdout.match(/(?<=ms {2})[a-z].*(?= {2}\[s\])/gi)).to.deep.equal(cases.map(([, , label]) => label));
  });
});

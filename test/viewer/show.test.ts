import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { InMemorySpanExporter, SimpleSpanProcessor, TracerProvider } from '@opentelemetry/sdk-trace';
import { expect } from 'chai';
import { COMMAND, keyValues, otlpDocument, otlpLine, otlpSpan, spanId, throughline } from '../support/otlp.js';
import { node, run } from '../support/process.js';
import { TRACE } from '../support/spans.js';

const HEAD = 'id,path,service,total,self\n';
const outer = otlpSpan(1, 0, 'outer', 0, 110, { attributes: keyValues({ 'X-Trace-ID': 'ticket/1&2' }) });
const middle = otlpSpan(2, 1, 'middle', 10, 80);
const inner = otlpSpan(3, 2, 'inner', 20, 40, { status: { code: 2, message: 'declined' } });
const FILES = { a: otlpLine('front', outer), b: otlpLine('back', inner) + otlpLine('back', middle) };
const CSV = `${HEAD}${spanId(1)},outer,front,110,40
${spanId(2)},outer > middle,back,70,50
${spanId(3)},outer > middle > inner,back,20,20
`;

const show = (files, ...args) => throughline(['show', ...Object.keys(files), ...args], files);
const csvOf = (files, ...args) => show(files, '--format', 'csv', ...args);
const otherTrace = (number) => otlpSpan(9, 0, `other ${number}`, 0, number, { traceId: `${number}`.padStart(32, 'f') });

describe('throughline show', () => {
  it('merges the files of two services into one tree', async () => {
    expect(await show(FILES)).to.include({
      code: 0,
      stderr: '',
      stdout: `trace ${TRACE}
      total        self  span
   110.0 ms     40.0 ms  outer  [front]
    70.0 ms     50.0 ms    middle  [back]
    20.0 ms     20.0 ms      inner  ERROR declined
`,
    });
  });

  it("takes the union of parallel children, and only what lies inside their parent's time", async () => {
    const children = [otlpSpan(2, 1, 'a', 10, 70), otlpSpan(3, 1, 'b', 10, 70)];
    const parallel = otlpLine('s', otlpSpan(1, 0, 'root', 0, 100), ...children);
    const spilling = otlpLine(
      's',
      otlpSpan(1, 0, 'root', 10, 110),
      otlpSpan(2, 1, 'early', 0, 20),
      otlpSpan(3, 1, 'late', 100, 500),
    );
    expect((await csvOf({ parallel })).stdout).to.include('root,s,100,40\n');
    expect((await csvOf({ spilling })).stdout).to.include('root,s,100,80\n');
  });

  const both = {
    resourceSpans: [
      ...otlpDocument('front', [outer]).resourceSpans,
      ...otlpDocument('back', [middle, inner]).resourceSpans,
    ],
  };
  const pretty = JSON.stringify(both, null, 2);
  const base64 = (_key, value) =>
    /^([0-9a-f]{16}){1,2}$/.test(value) ? Buffer.from(value, 'hex').toString('base64') : value;
  const reversedKeys = (_key, value) =>
    value?.resource ? { scopeSpans: value.scopeSpans, resource: value.resource } : value;
  const forms = {
    'a pretty-printed document': pretty,
    'one without indentation': pretty.replace(/^ +/gm, ''),
    'a byte-order mark and CRLF': `\ufeff${pretty.replaceAll('\n', '\r\n')}`,
    'UTF-16': Buffer.from(`\ufeff${pretty}`, 'utf16le'),
    'an array of documents': JSON.stringify([both]),
    'resources after their spans': JSON.stringify(both, reversedKeys),
    'upper-case IDs': pretty.replaceAll(TRACE, TRACE.toUpperCase()),
    'base64 IDs': JSON.stringify(both, base64),
    'spans exported twice, among metrics': `${FILES.a}\n{"resourceMetrics":[]}\n${FILES.b}${FILES.b}`,
  };
  for (const [form, file] of Object.entries(forms)) {
    it(`reads ${form}`, async () => {
      expect(await csvOf({ file }, '--trace', TRACE)).to.include({ code: 0, stdout: CSV, stderr: '' });
    });
  }

  it('reads the same wherever a chunk of the file ends', async () => {
    const tricky = otlpLine('s"}', otlpSpan(1, 0, 'é\\"]}', 0, 1));
    // Each file puts another byte of the line at the 256 KB mark.
    const files = Array.from(tricky, (_, at) => [
      `f${at}`,
      '\n'.repeat(256 * 1024 - at) + tricky.replace(spanId(1), spanId(at + 1)),
    ]);
    const { stdout, stderr } = await csvOf(Object.fromEntries(files), '--trace', TRACE);
    expect([stdout, stderr]).to.deep.equal([
      HEAD + files.map((_, at) => `${spanId(at + 1)},"é\\""]}","s""}",1,1\n`).join(''),
      '',
    ]);
  });

  it('reads what the OpenTelemetry SDK writes, from standard input', async () => {
    const exporter = new InMemorySpanExporter();
    const resource = resourceFromAttributes({ 'service.name': 'theirs' });
    const provider = new TracerProvider({ resource, spanProcessors: [new SimpleSpanProcessor({ exporter })] });
    const attributes = { count: 2, ratio: 0.5, ok: true, tags: ['a'] };
    provider
      .getTracer('test')
      .startSpan('work', { kind: 1, attributes, startTime: [1800, 0] })
      .end([1800, 25e6]);
    const input = Buffer.from(JsonTraceSerializer.serializeRequest(exporter.getFinishedSpans()));
    const { spans } = JSON.parse((await throughline(['show', '-', '--format', 'json'], {}, input)).stdout);
    expect(spans[0]).to.deep.include({ name: 'work', service: 'theirs', kind: 'server', totalTime: 25, attributes });
  });

  it("finds a trace by any spelling of its ID, or by a named trace's value", async () => {
    const files = { ...FILES, a: FILES.a.replace('/1&', '\\/1\\u0026'), c: otlpLine('s', otherTrace(1)) };
    const xray = `1-${TRACE.slice(0, 8)}-${TRACE.slice(8)}`;
    for (const wanted of [TRACE.toUpperCase(), xray, `00-${TRACE}-${spanId(1)}-01`, 'ticket/1&2']) {
      expect((await csvOf(files, '--trace', wanted)).stdout, wanted).to.equal(CSV);
    }
    const missing = await show(files, '--trace', 'ticket');
    expect([missing.code, missing.stdout]).to.deep.equal([1, '']);
    expect(missing.stderr).to.include("No trace has the ID or value 'ticket'");
  });

  it('lists the slowest of many traces', async () => {
    const files = {
      ...FILES,
      c: otlpLine('s', ...Array.from({ length: 60 }, (_, index) => otherTrace(((index * 7) % 60) + 1))),
    };
    const lines = (await show(files)).stdout.trimEnd().split('\n');
    expect([lines[0], lines.length]).to.deep.equal(['The 20 slowest traces. Show one with --trace ID.', 23]);
    expect(lines[3].split(/ {2,}/)).to.deep.equal([
      TRACE,
      '110.0 ms',
      '3',
      '1',
      '2027-01-15 08:00:00.000',
      'outer',
      '[front]',
    ]);
    const { traces } = JSON.parse((await show(files, '--format', 'json')).stdout);
    expect(traces.map(({ totalTime }) => totalTime)).to.deep.equal([
      110,
      ...Array.from({ length: 19 }, (_, index) => 60 - index),
    ]);
    expect((await csvOf(files)).stdout.split('\n')[1]).to.equal(
      `${TRACE},110,3,1,2027-01-15T08:00:00.000Z,front,outer`,
    );
  });

  it('warns of a line cut off at any point, and shows the rest', async () => {
    const whole = otlpLine('back', otlpSpan(4, 1, 'lost \\"', 0, 1));
    const cuts = Array.from(
      { length: whole.indexOf('"}]}]}]}') },
      (_, length) => `${whole.slice(0, length + 1)}\n${FILES.b}`,
    );
    const { code, stdout, stderr } = await csvOf({ a: FILES.a + whole.slice(0, 200), b: `${cuts.join('')}oops\n` });
    expect([code, stdout]).to.deep.equal([0, CSV]);
    expect(stderr).to.include('a:2: this line is cut off').and.include('b:4: this line is cut off');
    expect(stderr).to.include(`b: ${cuts.length + 1 - 5} more problem(s)`);
  });

  it('warns of a missing parent, a loop and a malformed span, and shows the rest', async () => {
    const loop = otlpLine('s', otlpSpan(5, 6, 'egg', 0, 2), otlpSpan(6, 5, 'hen', 1, 2), { name: 'no IDs' });
    const { code, stdout, stderr } = await csvOf({ b: FILES.b, loop });
    expect([code, stdout.match(/,[a-z >]+,/g).slice(2)]).to.deep.equal([
      0,
      [',middle,', ',middle > inner,', ',egg,', ',egg > hen,'],
    ]);
    expect(stderr)
      .to.include(`missing from the files (${spanId(1)})`)
      .and.include('own ancestors')
      .and.include('loop:1: a malformed span');
  });

  it('shows a chain of 20,000 spans in every format', async () => {
    const chain = Array.from({ length: 20_000 }, (_, index) =>
      otlpLine('s', otlpSpan(index + 1, index, 'n', 0, 1)),
    ).join('');
    for (const format of ['text', 'csv', 'json', 'html']) {
      expect(await show({ chain }, '--format', format, '--out', 'out'), format).to.include({ code: 0, stderr: '' });
    }
  });

  it('keeps span text from the terminal and from a spreadsheet', async () => {
    const file = otlpLine('=cmd()', otlpSpan(1, 0, '@a,"b"\x1b[2J\x9b\u202e;+1\nc', 0, 1), otherTrace(1));
    for (const args of [[], ['--format', 'json'], ['--trace', TRACE], ['--trace', TRACE, '--format', 'json']]) {
      expect((await show({ file }, ...args)).stdout)
        .to.match(/^[ -~\n]+$/)
        .and.include('\\u001b[2J');
    }
    const row = `${spanId(1)},"'@a,""b""\\u001b[2J\\u009b\\u202e;'+1\nc",'=cmd(),1,1\n`;
    expect((await csvOf({ file }, '--trace', TRACE)).stdout).to.equal(HEAD + row);
  });

  const otherKinds = {
    'it is not JSON': 'a,b\n1,2\n',
    'it has no "resourceSpans"': '{"level":30,"msg":"hello"}\n',
    'it holds OTLP logs': '{"resourceLogs":[]}',
  };
  for (const [reason, file] of Object.entries(otherKinds)) {
    it(`says of a file of another kind that ${reason}`, async () => {
      const { code, stderr } = await show({ file });
      expect([code, stderr.trimEnd().split('\n').length]).to.deep.equal([1, 1]);
      expect(stderr).to.include(`file is not an OTLP JSON trace file: ${reason}`);
    });
  }

  it('writes to --out, in the format of its extension, but never over an input', async () => {
    const { cwd, stdout } = await show(FILES, '--out', 'tree.csv');
    expect([stdout, readFileSync(join(cwd, 'tree.csv'), 'utf8')]).to.deep.equal(['', CSV]);
    const refused = await show(FILES, '--out', './a');
    expect([refused.code, readFileSync(join(refused.cwd, 'a'), 'utf8')]).to.deep.equal([2, FILES.a]);
  });

  it('has help, a version and conventional exit codes', async () => {
    const cases = [
      [['--help'], 0, /^Usage: throughline show/],
      [['--version'], 0, /^\d+\.\d+\.\d+\n$/],
      [[], 2, /The command is show/],
      [['show'], 2, /at least one file/],
      [['show', 'a', '--format', 'pdf'], 2, /Unknown format 'pdf'/],
      [['show', 'a', '--nope'], 2, /--nope/],
      [['show', 'nowhere'], 1, /Cannot read nowhere/],
      [['show', '-'], 1, /standard input is empty\n.*no spans/],
      [['show', 'a', '--out', 'no/such'], 1, /Cannot write no\/such/],
    ];
    for (const [args, expectedCode, message] of cases) {
      const { code, stdout, stderr } = await throughline(args, FILES);
      expect(code, args.join(' ')).to.equal(expectedCode);
      expect(code === 0 ? stdout : stderr).to.match(message);
    }
  });

  it('ends quietly when its reader does', async () => {
    const wide = otlpLine('s', ...Array.from({ length: 9000 }, (_, index) => otlpSpan(index + 1, 0, 'n', 0, 1)));
    const script = 'set -o pipefail; "$0" "$1" show - | head -1';
    const result = await run('bash', ['-c', script, process.execPath, COMMAND], { input: wide });
    expect(result).to.deep.equal({ code: 0, stdout: `trace ${TRACE}\n`, stderr: '' });
  });

  it('shows progress for a big file, on a terminal only', async () => {
    const { cwd, stderr } = await show({ big: FILES.a + ' '.repeat(21_000_000) });
    const onTerminal = await node(['--import=data:text/javascript,process.stderr.isTTY=true', COMMAND, 'show', 'big'], {
      cwd,
    });
    expect([stderr, onTerminal.stderr.includes('Searching 100%')]).to.deep.equal(['', true]);
  });
});

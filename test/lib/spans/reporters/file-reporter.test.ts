import { existsSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
import { InMemorySpanExporter } from '@opentelemetry/sdk-trace';
import { expect } from 'chai';
import { exportTo } from 'throughline/opentelemetry';
import { fileReporter } from 'throughline/spans';
import { node, scratchFolder } from '../../../support/process.js';
import { PARENT, TRACE, withSpans } from '../../../support/spans.js';

const linesOf = (path) => readFileSync(path, 'utf8').trimEnd().split('\n');
const spansIn = (line) => JSON.parse(line).resourceSpans[0].scopeSpans[0].spans;
const namesIn = (lines) => lines.flatMap(spansIn).map(({ name }) => name);

describe('fileReporter', () => {
  let path;

  beforeEach(() => {
    path = join(scratchFolder(), 'spans.jsonl');
  });

  it("writes what OpenTelemetry's own serializer does", async () => {
    const exporter = new InMemorySpanExporter();
    const reporters = [fileReporter(path), exportTo(exporter)];
    const { spans, reported } = withSpans({ reporters });
    const attributes = { text: 'a\n"é"', whole: 2, part: 0.5, yes: true, list: [1, 2] };
    const parent = { traceId: 'a3ce929d0e0e4736', spanId: PARENT, traceState: 'a=1' };
    spans
      .open('a', { kind: 'consumer', attributes, parent })
      .addEvent('took', 1.5)
      .recordError(new Error('boom'))
      .end();
    spans.span('root', () => spans.span('child', () => {}));
    const link = { context: { ...parent, sampled: true }, attributes: { n: 1 } };
    const redis = { name: 'redis', version: '1.2', schemaUrl: 'https://example.com/1' };
    const borrowed = [
      { instrumentation: redis, links: [link, { context: { traceId: TRACE, spanId: PARENT } }], droppedLinks: 2 },
      { instrumentation: { ...redis, version: '2' } },
      { instrumentation: { ...redis }, ok: true },
    ];
    for (const more of borrowed) for (const reporter of reporters) reporter.report({ ...reported[1], ...more });
    await spans.flush();
    // The encoding lets a writer leave out defaults, and write an integer as a string or a number.
    const normal = (json) =>
      JSON.parse(json, (key, value) => {
        if (value === 0 || value?.length === 0) return undefined;
        return key === 'intValue' ? Number(value) : value;
      });
    const theirs = Buffer.from(JsonTraceSerializer.serializeRequest(exporter.getFinishedSpans()));
    expect(linesOf(path).map(normal)).to.deep.equal([normal(theirs)]);

    const [ours, first, second] = JSON.parse(linesOf(path)[0]).resourceSpans[0].scopeSpans;
    // Sampled 1, random 2, whether the parent is remote is known 0x100, and it is 0x200.
    expect(ours.spans.map(({ flags }) => flags)).to.deep.equal([0x301, 0x103, 0x103]);
    expect([first.scope, first.schemaUrl, second.scope.version]).to.deep.equal([
      { name: 'redis', version: '1.2' },
      redis.schemaUrl,
      '2',
    ]);
    expect(first.spans.map(({ status, droppedLinksCount }) => [status.code, droppedLinksCount])).to.deep.equal([
      [undefined, 2],
      [1, undefined],
    ]);
    expect(first.spans[0].links[0]).to.include({
      traceId: `${'0'.repeat(16)}${parent.traceId}`,
      spanId: PARENT,
      traceState: 'a=1',
    });
    // The protobuf serializer groups by identity.
    expect(new Set(exporter.getFinishedSpans().map((span) => span.instrumentationScope)).size).to.equal(3);
  });

  const large = (count, unit) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, unit.repeat(4096)]));

  for (const [text, unit, count] of [
    ['wide characters', '語', 75],
    ['escaped characters', '\0', 38],
  ]) {
    it(`gives a large span of ${text} a line of its own, whole`, async () => {
      const { spans, errors } = withSpans({ reporters: [fileReporter(path)] });
      for (let index = 0; index < 500; index++) spans.open('small').end();
      spans.open('large', { attributes: large(count, unit) }).end();
      spans.open('small').end();
      await spans.flush();
      const lines = linesOf(path).map(spansIn);
      expect([errors, lines.map(({ length }) => length)]).to.deep.equal([[], [500, 1, 1]]);
      expect(lines[1][0].attributes).to.have.length(count);
    });
  }

  it("cuts a span that no line of the Collector's 1 MiB could hold, and says so", async () => {
    const { spans, errors } = withSpans({ reporters: [fileReporter(path)], limits: { valueLength: 2_000_000 } });
    const attributes = { ...large(100, '語'), small: 'kept' };
    spans.open('many', { attributes }).addEvent('large', large(100, '語')).addEvent('small').end();
    spans.open('語'.repeat(500_000)).end();
    await spans.flush();
    for (const line of linesOf(path)) expect(Buffer.byteLength(line)).to.be.below(2 ** 20);
    const [many, longName] = linesOf(path).flatMap(spansIn);
    expect(many.attributes.at(-1)).to.deep.equal({ key: 'small', value: { stringValue: 'kept' } });
    expect([many.attributes.length, many.droppedAttributesCount]).to.deep.equal([82, 19]);
    expect([many.events.map(({ name }) => name), many.droppedEventsCount]).to.deep.equal([['small'], 1]);
    expect([longName.name.length, errors.map(({ count }) => count)]).to.deep.equal([16_384, [1, 1]]);
  });

  const endings = {
    'simply ends': '',
    'calls process.exit()': 'process.exit()',
    'exits while the file is being opened': 'setImmediate(() => setImmediate(process.exit))',
    crashes: "throw new Error('boom')",
  };
  for (const [ending, source] of Object.entries(endings)) {
    it(`writes each span once for a script that ${ending}`, async () => {
      const script = `
        const { createSpans, fileReporter } = require('throughline/spans');
        createSpans({ service: 'job', reporters: [fileReporter(process.argv[1])] }).span('last', () => {});
        ${source}`;
      await node(['--eval', script, path]);
      expect(namesIn(linesOf(path))).to.deep.equal(['last']);
    });
  }

  it('writes later, in order, in lines of bounded length', async () => {
    const { spans } = withSpans({ reporters: [fileReporter(path)] });
    const names = Array.from({ length: 5000 }, (_, index) => `s${index}`);
    for (const name of names) spans.open(name).end();
    expect(readFileSync(path, 'utf8')).to.equal('');
    await spans.flush();
    expect(namesIn(linesOf(path))).to.deep.equal(names);
    expect(Math.max(...linesOf(path).map((line) => line.length))).to.be.below(270_000);
  });

  it('starts a new line after a cut-off one, and follows rotation', async () => {
    writeFileSync(path, '{"resourceSpans":[{"res');
    const { spans } = withSpans({ reporters: [fileReporter(path)] });
    spans.open('before').end();
    await spans.flush();
    renameSync(path, `${path}.1`);
    spans.open('after').end();
    await spans.close();
    expect(namesIn([...linesOf(`${path}.1`).slice(1), ...linesOf(path)])).to.deep.equal(['before', 'after']);
  });

  it('drops and counts what its buffer has no room for', async () => {
    const { spans, errors } = withSpans({ reporters: [fileReporter(path, { maxBuffer: 2000 })] });
    for (let count = 0; count < 100; count++) spans.open('a').end();
    await spans.flush();
    const written = namesIn(linesOf(path)).length;
    expect(written).to.be.within(1, 10);
    expect(errors.map(({ count }) => count)).to.deep.equal([1, 99 - written]);
  });

  it('reports a full disk, and goes on when there is room again', async function () {
    if (!existsSync('/dev/full')) this.skip();
    symlinkSync('/dev/full', path);
    const { spans, errors } = withSpans({ reporters: [fileReporter(path)] });
    spans.open('lost').end();
    await spans.flush();
    expect([errors[0].count, errors[0].cause.code]).to.deep.equal([1, 'ENOSPC']);
    rmSync(path);
    spans.open('kept').end();
    await spans.flush();
    expect(namesIn(linesOf(path))).to.deep.equal(['kept']);
  });

  it('refuses at set-up a path that it cannot write', () => {
    expect(() => fileReporter(join(path, 'below'))).to.throw(`cannot append to ${path}`);
  });
});

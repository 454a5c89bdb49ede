import { existsSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
import { InMemorySpanExporter } from '@opentelemetry/sdk-trace';
import { expect } from 'chai';
import { exportTo } from 'throughline/opentelemetry';
import { fileReporter } from 'throughline/spans';
import { scratchFolder } from '../support/process.js';
import { PARENT, withSpans } from '../support/spans.js';

const linesOf = (path) => readFileSync(path, 'utf8').trimEnd().split('\n');
const namesIn = (lines) =>
  lines.flatMap((line) => JSON.parse(line).resourceSpans[0].scopeSpans[0].spans.map(({ name }) => name));

describe('fileReporter', () => {
  let path;

  beforeEach(() => {
    path = join(scratchFolder(), 'spans.jsonl');
  });

  it("writes what OpenTelemetry's own serializer does", async () => {
    const exporter = new InMemorySpanExporter();
    const { spans } = withSpans({ reporters: [fileReporter(path), exportTo(exporter)] });
    const attributes = { text: 'a\n"é"', whole: 2, part: 0.5, yes: true, list: [1, 2] };
    const parent = { traceId: 'a3ce929d0e0e4736', spanId: PARENT, traceState: 'a=1' };
    spans
      .open('a', { kind: 'consumer', attributes, parent })
      .addEvent('took', 1.5)
      .recordError(new Error('boom'))
      .end();
    await spans.flush();
    // The encoding lets a writer leave out defaults, and write an integer as a string or a number.
    const normal = (json) =>
      JSON.parse(json, (key, value) => {
        if (value === 0 || value?.length === 0 || key === 'flags') return undefined;
        return key === 'intValue' ? Number(value) : value;
      });
    const theirs = Buffer.from(JsonTraceSerializer.serializeRequest(exporter.getFinishedSpans()));
    expect(linesOf(path).map(normal)).to.deep.equal([normal(theirs)]);
  });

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

import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { fileReporter } from 'throughline/spans';
import { scratchFolder } from '../../../support/process.js';
import { PARENT, TRACE } from '../../../support/spans.js';
import { messagesOf } from '../../helpers.js';

const context = { traceId: TRACE, spanId: PARENT, sampled: true };
const finished = (fields) => ({
  ...{ service: 's', name: 'a', kind: 'internal', context, isRoot: true, startTime: 1000, duration: 0 },
  ...{ attributes: {}, events: [], droppedAttributes: 0, droppedEvents: 0, ...fields },
});

function writer(options) {
  const [path, errors] = [join(scratchFolder(), 'spans.jsonl'), []];
  const reporter = fileReporter(pathToFileURL(path), { onError: (error) => errors.push(error), ...options });
  async function write(...spans) {
    for (const fields of spans) reporter.report(finished(fields));
    await reporter.flush();
  }
  const texts = () => readFileSync(path, 'utf8').split('\n').slice(0, -1);
  const lines = () => texts().map((line) => JSON.parse(line).resourceSpans[0]);
  const spans = () => lines().flatMap(({ scopeSpans }) => scopeSpans.flatMap((scope) => scope.spans));
  return { path, reporter, write, texts, lines, spans, errors, said: () => messagesOf(errors) };
}

async function encoded(fields) {
  const file = writer();
  await file.write(fields);
  return file.spans()[0];
}

describe('a span in a file', () => {
  it('has no field that says nothing', async () => {
    expect(await encoded({ duration: 999.9999999 })).to.deep.equal({
      ...{ traceId: TRACE, spanId: PARENT, flags: 0x101, name: 'a', kind: 1 },
      ...{ startTimeUnixNano: '1000000000', endTimeUnixNano: '1999999999', attributes: [], events: [], status: {} },
    });
  });

  it('has its links, counts and status, and says whether its parent is remote', async () => {
    const child = { ...context, parentId: PARENT };
    const links = [{ context: { traceId: PARENT, spanId: PARENT, traceState: 'a=1' } }];
    const counts = { droppedAttributes: 1, droppedEvents: 2, droppedLinks: 3 };
    expect(await encoded({ context: child, links, ok: true, ...counts })).to.deep.include({
      flags: 0x301,
      links: [{ traceId: PARENT.padStart(32, '0'), spanId: PARENT, traceState: 'a=1', flags: 0x100, attributes: [] }],
      ...{ droppedAttributesCount: 1, droppedEventsCount: 2, droppedLinksCount: 3, status: { code: 1 } },
    });
    expect(await encoded({ context: child, isRoot: false, error: { type: 'T', message: '' } })).to.deep.include({
      flags: 0x101,
      status: { code: 2, message: 'T' },
    });
  });

  it("has each number as Protobuf's JSON wants it", async () => {
    const { attributes } = await encoded({ attributes: { a: [1, 1.5, 2 ** 53, Number.NaN, -Infinity, null] } });
    const doubles = [1.5, 2 ** 53, 'NaN', '-Infinity'].map((doubleValue) => ({ doubleValue }));
    expect(attributes[0].value.arrayValue.values).to.deep.equal([{ intValue: '1' }, ...doubles, {}]);
  });

  it('is in the line of its service, and in the group of its library', async () => {
    const file = writer({ resource: { attributes: { gone: null }, schemaUrl: 'r', merge() {} } });
    const libraries = [{ name: 'l' }, { name: 'l', version: '1' }, { name: 'l', schemaUrl: 'u' }, { name: 'l' }];
    await file.write({}, { service: 'other' }, ...libraries.map((instrumentation) => ({ instrumentation })), {});
    const [first, second] = file.lines();
    expect(first.scopeSpans.map(({ spans, ...group }) => ({ ...group, count: spans.length }))).to.deep.equal([
      { scope: { name: 'throughline' }, count: 2 },
      { scope: { name: 'l' }, count: 2 },
      { scope: { name: 'l', version: '1' }, count: 1 },
      { scope: { name: 'l' }, schemaUrl: 'u', count: 1 },
    ]);
    expect([first.schemaUrl, second.resource.attributes.slice(3)]).to.deep.equal([
      'r',
      [{ key: 'service.name', value: { stringValue: 'other' } }],
    ]);
  });

  it('is whole up to a million bytes, and beyond them loses its largest parts, which are counted', async () => {
    const sized = (length) => ({ text: 'x'.repeat(length) });
    const room = 1e6 - JSON.stringify(await encoded({ attributes: sized(0) })).length;
    expect((await encoded({ attributes: sized(room) })).attributes).to.have.length(1);
    expect(await encoded({ attributes: sized(room + 1) })).to.deep.include({ attributes: [] });

    const file = writer();
    await file.write({
      ...{ name: 'n'.repeat(20_000), error: { type: 'T', message: 'm'.repeat(20_000) } },
      ...{ droppedAttributes: 10, droppedEvents: 20, droppedLinks: 30 },
      attributes: { large: 'x'.repeat(500_000), small: 1, middling: 'x'.repeat(300_000) },
      events: [600_000, 300_000].map((length) => ({ name: 'e', time: 0, attributes: sized(length) })),
      links: [700_000, 300_000].map((length) => ({ context, attributes: sized(length) })),
    });
    const [{ name, status, attributes, events, links, ...span }] = file.spans();
    expect([name, status.message, events, links].map(({ length }) => length)).to.deep.equal([16_384, 16_384, 1, 1]);
    expect(attributes.map(({ key }) => key)).to.deep.equal(['small', 'middling']);
    expect(span).to.include({ droppedAttributesCount: 11, droppedEventsCount: 21, droppedLinksCount: 31 });
    expect(file.said()).to.deep.equal([
      `1 span(s) lost their largest attributes, events or links to fit a line of ${file.path}`,
    ]);
  });
});

describe("fileReporter's buffer", () => {
  it('takes exactly maxBuffer characters, and as many again once they are written', async () => {
    const size = JSON.stringify(await encoded({})).length;
    for (const maxBuffer of [2 * size, 3 * size - 1]) {
      const file = writer({ maxBuffer });
      for (const _round of [1, 2]) await file.write({}, {}, {});
      expect(file.spans()).to.have.length(4);
      expect(file.said()).to.eql(Array(2).fill(`1 span(s) were dropped because the buffer for ${file.path} is full`));
    }
  });

  it('fills a line up to 256 KB of spans', async () => {
    const file = writer();
    await file.write(...Array(1500).fill({}));
    const [first] = file.lines();
    expect(JSON.stringify(first.scopeSpans[0]).length).to.be.within(256 * 1024 - 250, 256 * 1024);
  });

  it('counts the spans of a line whose file cannot be opened, and does not write them later', async () => {
    const file = writer();
    rmSync(file.path);
    mkdirSync(file.path);
    await file.write({}, {});
    rmSync(file.path, { recursive: true });
    await file.write({ name: 'later' });
    expect(file.said()).to.eql([`2 span(s) could not be written to ${file.path}: ${file.errors[0].cause.message}`]);
    expect(file.spans().map(({ name }) => name)).to.deep.equal(['later']);
  });

  it('adds no empty line to a file that ends with a whole one, and listens for the exit only meanwhile', async () => {
    const file = writer();
    const before = process.listenerCount('exit');
    writeFileSync(file.path, '{}\n');
    await file.write({});
    expect([file.texts().length, process.listenerCount('exit')]).to.deep.equal([2, before]);
  });

  it('is not made for a path that cannot be written', () => {
    const path = scratchFolder();
    expect(() => fileReporter(path))
      .to.throw(`fileReporter: cannot append to ${path}: EISDIR`)
      .with.nested.property('cause.code', 'EISDIR');
  });
});

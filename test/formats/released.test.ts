import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Tracer } from 'throughline';
import { b3, createSpans, treeReporter, w3c, xray } from 'throughline/spans';
import { throughline } from '../support/otlp.js';
import { ROOT } from '../support/process.js';
import { TRACE, withSpans } from '../support/spans.js';

/*
 * The release at 151b7d0 wrote logs.json, and the other samples come from c16742b. They are never edited: a new version
 * of a format gets a new one.
 */
const pathOf = (name) => join(ROOT, 'test/formats/released', name);
const textOf = (name) => readFileSync(pathOf(name), 'utf8');
const outline = ({ name, service, kind, totalTime, selfTime, slow, error, attributes, events, children }) => ({
  span: [name, service, kind, totalTime, selfTime, slow ?? false, error],
  attributes,
  events: events.map((event) => [event.name, event.duration]),
  children: children.map(outline),
});
const [storedTree] = JSON.parse(textOf('tree.json')).spans;

describe('what an earlier release stored', () => {
  it('opens as a span file', async () => {
    const args = ['show', pathOf('spans.jsonl'), '--trace', 'ticket-1234', '--format', 'json'];
    const { stdout } = await throughline(args);
    expect(JSON.parse(stdout).spans.map(outline)).to.deep.equal([outline(storedTree)]);
  });

  it('opens as tree JSON', () => {
    let tree;
    const reporter = treeReporter((finished) => {
      tree = finished;
    });
    withSpans({ reporters: [reporter] }).spans.span('caller', (span) => span.attach(textOf('tree.json')));
    expect(tree.children.map(outline)).to.deep.equal([outline(storedTree)]);
  });

  it('is still what the JSON of logs holds', async () => {
    const files = { 'gateway.log': textOf('gateway.log') };
    const { stdout } = await throughline(['logs', 'gateway.log', '--trace', 'ticket-1234', '--format', 'json'], files);
    expect(JSON.parse(stdout)).to.containSubset(JSON.parse(textOf('logs.json')));
  });

  it('opens as a properties file', async () => {
    const { spans, reported } = withSpans({ config: pathOf('switches.properties') });
    spans.span('Checkout', () => spans.span('below', () => {}));
    spans.span('Orders#load', () => {});
    await spans.span('GET /orders/7', () => new Promise((resolve) => setTimeout(resolve, 5)));
    expect(reported.map(({ name, attributes }) => [name, attributes])).to.deep.equal([
      ['GET /orders/7', { 'throughline.slow': true }],
    ]);
  });

  it('opens as a carrier, in each span format', () => {
    for (const format of [w3c, b3, xray]) {
      const spans = createSpans({ service: 'worker', formats: [format] });
      const tracer = Tracer.builder().trace('X-Trace-ID').trace('X-Flow-ID').use(spans).build();
      const job = () => [tracer.snapshot(), spans.open('job').context];
      const [values, context] = tracer.run(job, JSON.parse(textOf('carrier.json')));
      expect(values).to.deep.equal({ 'X-Trace-ID': 'ticket-1234', 'X-Flow-ID': 'flow-1' });
      expect(context).to.include({ traceId: TRACE, parentId: storedTree.id, sampled: true });
    }
  });
});

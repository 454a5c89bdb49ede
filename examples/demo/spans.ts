import { createSpans, fileReporter, type Spans } from 'throughline/spans';
import { outputFile, TICKET, throughline } from './command.js';
import { type DemoTracer, demoTracer, loggerTo, startGateway, startPayments, type Work } from './services.js';

function withSpans(service: string): { file: string; log: string; spans: Spans; tracer: DemoTracer; work: Work } {
  const [file, log] = [outputFile(`${service}.jsonl`), outputFile(`${service}.log`)];
  const spans = createSpans({ service, reporters: [fileReporter(file)], warn: { 'refund *': 30 } });
  const tracer = demoTracer().use(spans).build();
  const logger = loggerTo(log, tracer);
  const work: Work = (action, task) =>
    spans.span(action, async () => {
      await task();
      if (action === 'refund card') logger.warn({ attempts: 2 }, 'the card network was slow');
    });
  return { file, log, spans, tracer, work };
}

const [front, back] = [withSpans('gateway'), withSpans('payments')];
const payments = await startPayments(back.tracer, back.work);
const gateway = await startGateway(front.tracer, front.work, payments.url);

for (const id of ['another-request', TICKET]) {
  await (await fetch(`${gateway.url}/orders/42/refund`, { method: 'POST', headers: { 'X-Trace-ID': id } })).text();
}
await gateway.close();
await payments.close();
await Promise.all([front.spans.close(), back.spans.close()]);

const page = outputFile('trace.html');
throughline('show', front.file, back.file, back.log, '--trace', TICKET);
throughline('show', front.file, back.file, back.log, '--trace', TICKET, '--out', page);
console.log(`Open ${page} in a browser.`);

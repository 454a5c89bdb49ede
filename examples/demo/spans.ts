import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Tracer } from 'throughline';
import { createSpans, fileReporter, type Spans } from 'throughline/spans';
import { startGateway, startPayments, type Work } from './services.js';

const FOLDER = 'demo-output';
const ID = 'support-ticket-1234';

function withSpans(service: string): { file: string; spans: Spans; tracer: Tracer; work: Work } {
  const file = `${FOLDER}/${service}.jsonl`;
  rmSync(file, { force: true });
  const spans = createSpans({ service, reporters: [fileReporter(file)], warn: { 'refund *': 30 } });
  const tracer = Tracer.builder().trace('X-Trace-ID').use(spans).build();
  return { file, spans, tracer, work: (action, task) => spans.span(action, task) };
}

mkdirSync(FOLDER, { recursive: true });
const [front, back] = [withSpans('gateway'), withSpans('payments')];
const payments = await startPayments(back.tracer, back.work);
const gateway = await startGateway(front.tracer, front.work, payments.url);

for (const id of ['another-request', ID]) {
  await (await fetch(`${gateway.url}/orders/42/refund`, { method: 'POST', headers: { 'X-Trace-ID': id } })).text();
}
await gateway.close();
await payments.close();
await Promise.all([front.spans.close(), back.spans.close()]);

function throughline(...args: string[]): void {
  console.log(`$ npx throughline ${args.join(' ')}`);
  const command = fileURLToPath(new URL('../../dist/bin/throughline.js', import.meta.url));
  execFileSync(process.execPath, [command, ...args], { stdio: 'inherit' });
  console.log();
}

throughline('show', front.file, back.file, '--trace', ID);
throughline('show', front.file, back.file, '--trace', ID, '--out', `${FOLDER}/trace.html`);
console.log(`Open ${FOLDER}/trace.html in a browser.`);

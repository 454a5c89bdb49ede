import { setTimeout as sleep } from 'node:timers/promises';
import { outputFile, TICKET, throughline } from './command.js';
import { type DemoTracer, demoTracer, loggerTo, startGateway, startPayments, type Work } from './services.js';

function audited(service: string): { file: string; tracer: DemoTracer; work: Work } {
  // Each service has a tracer of its own, as it would in a process of its own: only HTTP joins them.
  const tracer = demoTracer().build();
  const file = outputFile(`${service}.log`);
  const logger = loggerTo(file, tracer);
  const work: Work = (action, task) => {
    console.log(`  audit ${service.padEnd(8)} ${JSON.stringify({ ...tracer.snapshot(), action })}`);
    logger.info(action);
    return task();
  };
  return { file, tracer, work };
}

const [front, back] = [audited('gateway'), audited('payments')];
const payments = await startPayments(back.tracer, back.work);
const gateway = await startGateway(front.tracer, front.work, payments.url);

async function refund(title: string, headers: Record<string, string>): Promise<void> {
  console.log(title);
  const response = await fetch(`${gateway.url}/orders/42/refund`, { method: 'POST', headers });
  console.log(`  response ${response.status}   X-Trace-ID: ${response.headers.get('X-Trace-ID')}`);
  console.log(`  body           ${await response.text()}\n`);
}

await refund('A request with an ID:', { 'X-Trace-ID': TICKET });
await refund('A request without one:', {});

console.log('A background job that no request started:');
await front.tracer.manage(front.work)('purge old carts', () => sleep(1));

await gateway.close();
await payments.close();

console.log('\nLater, from the ID on a support ticket and the log files:');
throughline('logs', front.file, back.file, '--trace', TICKET);

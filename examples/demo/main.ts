import { setTimeout as sleep } from 'node:timers/promises';
import { Tracer } from 'throughline';
import { startGateway, startPayments, type Work } from './services.js';

function audited(service: string, tracer: Tracer): Work {
  return (action, task) => {
    console.log(`  audit ${service.padEnd(8)} ${JSON.stringify({ ...tracer.snapshot(), action })}`);
    return task();
  };
}

// Each service has a tracer of its own, as it would in a process of its own: only HTTP joins them.
const paymentsTracer = Tracer.create('X-Trace-ID');
const gatewayTracer = Tracer.create('X-Trace-ID');
const payments = await startPayments(paymentsTracer, audited('payments', paymentsTracer));
const gateway = await startGateway(gatewayTracer, audited('gateway', gatewayTracer), payments.url);

async function refund(title: string, headers: Record<string, string>): Promise<void> {
  console.log(title);
  const response = await fetch(`${gateway.url}/orders/42/refund`, { method: 'POST', headers });
  console.log(`  response ${response.status}   X-Trace-ID: ${response.headers.get('X-Trace-ID')}`);
  console.log(`  body           ${await response.text()}\n`);
}

await refund('A request with an ID:', { 'X-Trace-ID': 'support-ticket-1234' });
await refund('A request without one:', {});

console.log('A background job that no request started:');
const nightly = gatewayTracer.manage(audited('gateway', gatewayTracer));
await nightly('purge old carts', () => sleep(1));

await gateway.close();
await payments.close();

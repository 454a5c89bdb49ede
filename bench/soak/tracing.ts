// The tracer of one of the soak's processes, and the checks that its handlers make.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { Tracer } from 'throughline';
import { exportTo } from 'throughline/opentelemetry';
import { createSpans, SpanLossError } from 'throughline/spans';
import type { Counts, Tally } from './plan.js';

export const [role = '', deadPort, portsOfBackends] = process.argv.slice(2);
const counts: Counts = { started: 0, stopped: 0, wrongIds: 0, spansEnded: 0, spansReportedLost: 0, otherErrors: 0 };
let handling = 0;

const exporter = new OTLPTraceExporter({ url: `http://127.0.0.1:${deadPort}`, timeoutMillis: 1000 });
const spans = createSpans({
  service: role,
  reporters: [exportTo(exporter), { report: () => void counts.spansEnded++ }],
});

export const tracer = Tracer.builder()
  .trace('X-Trace-ID')
  .field('userId')
  .field('tenant', { header: 'X-Tenant-ID' })
  .field('experiment', { baggage: true })
  .use(spans)
  .listener({ onStart: () => void counts.started++, onStop: () => void counts.stopped++ })
  .onError((error) => {
    if (error instanceof SpanLossError) counts.spansReportedLost += error.count;
    else counts.otherErrors++;
  })
  .build();

/** Every field of a request is made from its ID, so one that is another's shows. */
export function check(id: string | undefined): void {
  const { 'X-Trace-ID': found, userId, tenant, experiment } = tracer.trySnapshot() ?? {};
  const isRight = found === id && userId === `${role} ${id}` && tenant === `t-${id}` && experiment === `é ${id}`;
  if (id === undefined || !isRight) counts.wrongIds++;
}

/** The work of one request, which must see `id` all along. */
export async function handle(fault: string, id: string, work: () => Promise<unknown> = nextTurn): Promise<string> {
  handling++;
  try {
    tracer.set('userId', `${role} ${id}`);
    await spans.span('work', async () => {
      await (fault === 'hang-up' ? sleep(5) : nextTurn());
      check(id);
      await work();
      check(id);
      if (fault === role) throw new Error('planned');
    });
    return tracer.get('X-Trace-ID').value;
  } finally {
    handling--;
  }
}

export async function tally(ports: Tally['ports'], stillOpen: number): Promise<Tally> {
  const isBusy = (): boolean => handling > 0 || counts.started > counts.stopped + stillOpen;
  for (let waits = 0; waits < 100 && isBusy(); waits++) await sleep(50);
  await spans.flush();
  globalThis.gc?.();
  return { ...counts, ports, heap: process.memoryUsage().heapUsed };
}

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Tracer } from 'throughline';
import { createSpans, fileReporter } from 'throughline/spans';

const COMMAND = fileURLToPath(new URL('../../dist/bin/throughline.js', import.meta.url));
const PRINT_PEAK = "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))";
const SPANS_PER_TRACE = 5;
const attributes = {
  'http.request.method': 'GET',
  'url.full': 'http://stock.internal.example:8080/warehouses/3/items',
  'server.address': 'stock.internal.example',
  'server.port': 8080,
  'http.response.status_code': 200,
};

/** Times `throughline show` on a file as it grows to `total` spans. */
export async function viewer(total: number): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'throughline-bench-'));
  const file = join(folder, 'spans.jsonl');
  const spans = createSpans({ service: 'bench', reporters: [fileReporter(file)] });
  const tracer = Tracer.builder().trace('X-Trace-ID').use(spans).build();
  const request = (): void => {
    using root = spans.open('GET /orders/:id', { attributes });
    for (let child = 1; child < SPANS_PER_TRACE; child++)
      root.step('GET', { attributes }).addEvent('ws').addEvent('wr');
  };

  console.log('\nthroughline show');
  try {
    let traces = 0;
    for (const size of [total / 4, total / 2, total]) {
      while (traces * SPANS_PER_TRACE < size) {
        tracer.run(request, { 'X-Trace-ID': `ticket-${traces++}-end` });
        if (traces % 1000 === 0) await spans.flush();
      }
      await spans.flush();
      const found = show(file, ['--trace', `ticket-${traces - 1}-end`], SPANS_PER_TRACE);
      const megabytes = Math.round(statSync(file).size / 1e6);
      console.log(`  ${size} spans, ${megabytes} MB: find one trace ${found}; list the slowest ${show(file, [], 20)}`);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function show(file: string, args: string[], expectedRows: number): string {
  const start = performance.now();
  const command = ['--import', PRINT_PEAK, COMMAND, 'show', file, '--format', 'csv', ...args];
  const { stdout, stderr } = spawnSync(process.execPath, command, { encoding: 'utf8' });
  const seconds = (performance.now() - start) / 1000;
  assert.equal(stdout.trimEnd().split('\n').length, expectedRows + 1, stderr);
  return `${seconds.toFixed(1)} s, ${Math.round((Number(stderr) * 1024) / 1e6)} MB`;
}

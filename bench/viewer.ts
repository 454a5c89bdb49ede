import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { appendFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Tracer } from 'throughline';
import { createSpans, fileReporter, type Span } from 'throughline/spans';
import { COMMAND, PRINT_PEAK } from './support/command.js';
import { printRatio } from './support/report.js';
import { quantile } from './support/turns.js';

const SPANS_PER_TRACE = 5;
const LINES_PER_REQUEST = 4;
const USERS = 5000;
const SPAN_LIMIT = 100_000;
const TURNS = 5;
const attributes = {
  'http.request.method': 'GET',
  'url.full': 'http://stock.internal.example:8080/warehouses/3/items',
  'server.address': 'stock.internal.example',
  'server.port': 8080,
  'http.response.status_code': 200,
};

interface Run {
  readonly stdout: string;
  readonly seconds: number;
  readonly megabytes: number;
}

/** Times the command. A million for `total` means as many spans, a gigabyte of logs, and a trace at the span limit. */
export async function viewer(total: number): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'throughline-bench-'));
  try {
    await searchSpans(join(folder, 'spans.jsonl'), total);
    searchLogs(join(folder, 'service.log'), total * 1000);
    await showLargeTrace(folder, Math.min(total / 10, SPAN_LIMIT));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function searchSpans(file: string, total: number): Promise<void> {
  const spans = createSpans({ service: 'bench', reporters: [fileReporter(file)] });
  const tracer = Tracer.builder().trace('X-Trace-ID').use(spans).build();
  const request = (): void => {
    using root = spans.open('GET /orders/:id', { attributes });
    for (let child = 1; child < SPANS_PER_TRACE; child++)
      root.step('GET', { attributes }).addEvent('ws').addEvent('wr');
  };
  const show = (args: string[], rows: number): string => {
    const result = run('show', file, '--format', 'csv', ...args);
    assert.equal(lineCount(result.stdout), rows + 1);
    return costOf(result);
  };

  console.log('\nthroughline show');
  let traces = 0;
  for (const size of [total / 4, total / 2, total]) {
    while (traces * SPANS_PER_TRACE < size) {
      tracer.run(request, { 'X-Trace-ID': `ticket-${traces++}-end` });
      if (traces % 1000 === 0) await spans.flush();
    }
    await spans.flush();
    const found = show(['--trace', `ticket-${traces - 1}-end`], SPANS_PER_TRACE);
    console.log(`  ${size} spans, ${megabytesOf(file)} MB: find one trace ${found}; list the slowest ${show([], 20)}`);
  }
  rmSync(file);
}

function searchLogs(file: string, bytes: number): void {
  const { uuid, ticket, requests } = writeLogs(file, bytes);
  console.log(`\nthroughline logs and find, on ${megabytesOf(file)} MB`);
  for (const [kind, id] of Object.entries({ 'a UUID': uuid, 'a ticket number': ticket })) {
    const stdout = raceGrep(kind, ['logs', file, '--trace', id], [id, file]);
    assert.equal(lineCount(stdout), LINES_PER_REQUEST + 1);
  }
  const user = `u${USERS - 1}`;
  const stdout = raceGrep('a user', ['find', file, '--where', `userId=${user}`, '--format', 'json'], [user, file]);
  assert.equal(JSON.parse(stdout).requests.length, Math.min(20, Math.floor(requests / USERS)));
  console.log(`  find with no condition: ${costOf(run('find', file))}`);
  rmSync(file);
}

/**
 * Every other request has a UUID, and the rest have IDs that differ only in their digits. One line of each has only the
 * trace ID, so that `logs` must read twice. Returns the last IDs.
 */
function writeLogs(file: string, bytes: number): { uuid: string; ticket: string; requests: number } {
  const last = { uuid: '', ticket: '', requests: 0 };
  for (let size = 0; size < bytes; size = statSync(file).size) {
    let text = '';
    for (const end = last.requests + USERS; last.requests < end; last.requests++) {
      const id = last.requests % 2 === 0 ? randomUUID() : `ticket-${last.requests}`;
      last[last.requests % 2 === 0 ? 'uuid' : 'ticket'] = id;
      const common = {
        level: 30,
        time: Date.now(),
        pid: 42,
        hostname: 'web-1',
        trace_id: randomUUID().replaceAll('-', ''),
      };
      const req = { method: 'GET', url: `/orders/${last.requests}` };
      const line = { ...common, 'X-Trace-ID': id, userId: `u${last.requests % USERS}`, req, msg: 'completed' };
      text += `${JSON.stringify({ ...common, msg: 'query' })}\n`;
      text += `${JSON.stringify(line)}\n`.repeat(LINES_PER_REQUEST - 1);
    }
    appendFileSync(file, text);
  }
  return last;
}

/** Prints the ratio of the command's time to that of `grep -F`, and returns the command's output. */
function raceGrep(kind: string, args: [string, ...string[]], grepArgs: string[]): string {
  const runs = Array.from({ length: TURNS }, () => ({ ours: run(...args), grep: timed('grep', ['-F', ...grepArgs]) }));
  const [command] = args;
  const samples = { [command]: runs.map(({ ours }) => ours.seconds), 'grep -F': runs.map(({ grep }) => grep.seconds) };
  const [ours, grep] = Object.values(samples).map((seconds) => quantile(seconds).toFixed(2));
  console.log(`  ${kind}: ${ours} s, ${Math.max(...runs.map(({ ours }) => ours.megabytes))} MB; grep -F ${grep} s`);
  printRatio(samples, command, 'grep -F', 3);
  return runs[0]?.ours.stdout ?? '';
}

async function showLargeTrace(folder: string, count: number): Promise<void> {
  console.log(`\nthroughline show, one trace of ${count} spans`);
  for (const shape of ['wide', 'deep']) {
    const [file, out] = [join(folder, `${shape}.jsonl`), join(folder, 'out')];
    const spans = createSpans({ service: 'bench', reporters: [fileReporter(file)] });
    const root = spans.open('GET /orders/:id', { attributes });
    let parent: Span = root;
    for (let made = 1; made < count; made++) {
      const span = spans.open('GET', { attributes, parent: parent.context }).addEvent('ws').addEvent('wr');
      span.end();
      if (shape === 'deep') parent = span;
      if (made % 5000 === 0) await spans.flush();
    }
    root.end();
    await spans.flush();
    assert.equal(lineCount(run('show', file).stdout), count + 2);
    for (const format of ['text', 'csv', 'json', 'html']) {
      const cost = costOf(run('show', file, '--format', format, '--out', out));
      console.log(`  ${shape}, ${format.padEnd(4)}  ${cost}; writes ${megabytesOf(out)} MB`);
    }
  }
}

/** Fails on any warning. */
function run(...args: string[]): Run {
  const { stderr, ...result } = timed(process.execPath, ['--import', PRINT_PEAK, COMMAND, ...args]);
  assert.match(stderr, /^\d+\n$/);
  return { ...result, megabytes: Math.round((Number(stderr) * 1024) / 1e6) };
}

function timed(command: string, args: string[]): { stdout: string; stderr: string; seconds: number } {
  const start = performance.now();
  const { stdout, stderr } = spawnSync(command, args, { encoding: 'utf8', maxBuffer: 2 ** 27 });
  return { stdout, stderr, seconds: (performance.now() - start) / 1000 };
}

const costOf = ({ seconds, megabytes }: Run): string => `${seconds.toFixed(1)} s, ${megabytes} MB`;
const lineCount = (text: string): number => text.trimEnd().split('\n').length;
const megabytesOf = (file: string): number => Math.round(statSync(file).size / 1e6);

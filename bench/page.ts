import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium } from 'playwright-core';
import { COMMAND, PRINT_PEAK } from './support/command.js';
import { quantile } from './support/turns.js';

const QUIET = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
const NEXT_FRAME = 'new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))';
const EPOCH_NANOS = 1_800_000_000_000_000_000n;
const SPANS_PER_LINE = 500;
const ROUNDS = 3;

/** Where the span of each number sits. Numbers begin at 1, and times are in microseconds. */
type Shape = (number: number, count: number) => { parent: number; start: number; end: number };

const SHAPES: Record<string, Shape> = {
  wide: (number, count) =>
    number === 1
      ? { parent: 0, start: 0, end: 100 * (count + 1) }
      : { parent: 1, start: 100 * number, end: 100 * number + 80 },
  'one chain': (number, count) => ({ parent: number - 1, start: 50 * number, end: 100 * (count + 1) - 50 * number }),
};

/** Times the page of one trace of `spanCount` spans: writing it, and opening, folding and searching it in Chromium. */
export async function page(spanCount: number): Promise<void> {
  console.log(`\nthe page of ${spanCount} spans`);
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (executablePath === undefined) return console.log('  skipped: it needs chromium on PATH, or its path in CHROMIUM');

  const browser = await chromium.launch({ executablePath, args: QUIET });
  const folder = mkdtempSync(join(tmpdir(), 'throughline-bench-'));
  try {
    for (const [name, shape] of Object.entries(SHAPES)) {
      const [spans, html] = [join(folder, `${name}.jsonl`), join(folder, `${name}.html`)];
      writeSpans(spans, shape, spanCount);
      console.log(`  ${name}: ${writePage(spans, html)}`);
      const rounds: Record<string, number>[] = [];
      for (let round = 0; round < ROUNDS; round++) rounds.push(await use(browser, html, spanCount));
      const medians = Object.keys(rounds[0] ?? {}).map(
        (step) => `${step} ${quantile(rounds.map((seconds) => seconds[step] as number)).toFixed(2)} s`,
      );
      console.log(`    ${medians.join(', ')}`);
    }
  } finally {
    await browser.close();
    rmSync(folder, { recursive: true });
  }
}

function writeSpans(file: string, shape: Shape, count: number): void {
  const id = (number: number): string => (number === 0 ? '' : number.toString(16).padStart(16, '0'));
  const nanos = (microseconds: number): string => `${EPOCH_NANOS + BigInt(microseconds * 1000)}`;
  const keyValues = (record: Record<string, string>): object[] =>
    Object.entries(record).map(([key, stringValue]) => ({ key, value: { stringValue } }));
  const spanOf = (number: number): object => {
    const { parent, start, end } = shape(number, count);
    return {
      traceId: 'ab'.repeat(16),
      spanId: id(number),
      parentSpanId: id(parent),
      name: 'GET',
      startTimeUnixNano: nanos(start),
      endTimeUnixNano: nanos(end),
      attributes: keyValues({
        'http.request.method': 'GET',
        'url.full': `http://stock.internal.example:8080/items/${number}/count`,
        'server.address': 'stock.internal.example',
      }),
    };
  };
  const resource = { attributes: keyValues({ 'service.name': 'bench' }) };
  for (let done = 0; done < count; done += SPANS_PER_LINE) {
    const spans = Array.from({ length: Math.min(SPANS_PER_LINE, count - done) }, (_, at) => spanOf(done + at + 1));
    appendFileSync(file, `${JSON.stringify({ resourceSpans: [{ resource, scopeSpans: [{ spans }] }] })}\n`);
  }
}

function writePage(spans: string, html: string): string {
  const start = performance.now();
  const command = ['--import', PRINT_PEAK, COMMAND, 'show', spans, '--out', html];
  const { status, stderr } = spawnSync(process.execPath, command, { encoding: 'utf8' });
  const seconds = (performance.now() - start) / 1000;
  assert.equal(status, 0, stderr);
  const [size, peak] = [statSync(html).size, Number(stderr) * 1024].map((bytes) => Math.round(bytes / 1e6));
  return `${size} MB, written in ${seconds.toFixed(1)} s and ${peak} MB`;
}

/** The seconds from each action to the end of the frame that shows its result. */
async function use(browser: Browser, html: string, spanCount: number): Promise<Record<string, number>> {
  const tab = await browser.newPage();
  const names = (): Promise<string[]> => tab.locator('.name').allTextContents();
  const time = async (action: () => Promise<unknown>): Promise<number> => {
    const start = performance.now();
    await action();
    await tab.evaluate(NEXT_FRAME);
    return (performance.now() - start) / 1000;
  };

  const open = await time(() => tab.goto(pathToFileURL(html).href));
  const drawn = await names();
  assert.ok(drawn.length > 1);
  await tab.keyboard.press('Tab');
  const fold = await time(() => tab.keyboard.press('ArrowLeft'));
  assert.deepEqual(await names(), drawn.slice(0, 1));
  const unfold = await time(() => tab.keyboard.press('ArrowRight'));
  assert.deepEqual(await names(), drawn);
  await tab.keyboard.press('/');
  const search = await time(() => tab.keyboard.insertText(`/items/${spanCount}/`));
  assert.ok((await names()).at(-1)?.includes(`/items/${spanCount}/`));
  await tab.close();
  return { open, fold, unfold, search };
}

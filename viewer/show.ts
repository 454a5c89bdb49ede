import { stat, writeFile } from 'node:fs/promises';
import { formatCsv } from '../lib/spans/trees/csv.js';
import { formatJson } from '../lib/spans/trees/json.js';
import { formatText } from '../lib/spans/trees/text.js';
import { messageOf } from '../lib/support/guard.js';
import { mergeTraces } from './analysis/merge.js';
import { findTraces } from './analysis/search.js';
import type { Trace } from './analysis/trace.js';
import type { Format, ShowCommand } from './arguments.js';
import { openSource, type Source } from './input/sources.js';
import { formatPage } from './page/page.js';
import { Failure } from './terminal.js';
import { listTraces } from './text/listing.js';

const FORMATTERS: Record<Format, (traces: readonly Trace[], hasMore: boolean) => string> = {
  text: (traces) => traces.map(({ traceId, roots }) => `trace ${traceId}\n${formatText(roots)}\n`).join('\n'),
  csv: (traces) => formatCsv(traces.flatMap(({ roots }) => roots)),
  json: (traces) => traces.map(({ roots }) => `${formatJson(roots)}\n`).join(''),
  html: formatPage,
};

export async function show(command: ShowCommand): Promise<void> {
  const sources: Source[] = [];
  try {
    for (const file of command.files) sources.push(await openSource(file));
    if (command.out !== undefined) await refuseToOverwrite(sources, command.out);
    await write(await render(sources, command), command.out);
  } finally {
    await Promise.all(sources.map(({ handle }) => handle.close()));
  }
}

async function render(sources: readonly Source[], { trace, format }: ShowCommand): Promise<string> {
  const found = await findTraces(sources, trace);
  if (found.traceIds.length === 0) {
    const notFound = `No trace has the ID or value '${trace}'. Leave out --trace to list the slowest.`;
    throw new Failure(trace === undefined ? 'The files hold no spans.' : notFound);
  }
  const tooMany = trace === undefined ? found.traceIds.length > 1 : found.hasMore;
  // A page has room to draw what a terminal can only list.
  if (tooMany && format !== 'html') return listTraces(sources, found, format);
  return FORMATTERS[format](await mergeTraces(sources, found), found.hasMore);
}

async function refuseToOverwrite(sources: readonly Source[], out: string): Promise<void> {
  const target = await stat(out).catch(() => undefined);
  for (const { name, handle } of sources) {
    const { dev, ino } = await handle.stat();
    if (target?.dev === dev && target.ino === ino) throw new Failure(`--out would overwrite the input ${name}.`, 2);
  }
}

async function write(text: string, out: string | undefined): Promise<void> {
  try {
    if (out === undefined) process.stdout.write(text);
    else await writeFile(out, text);
  } catch (error) {
    throw new Failure(`Cannot write ${out}: ${messageOf(error)}`);
  }
}

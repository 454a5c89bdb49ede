import { attachLogs } from './analysis/attach-logs.js';
import { mergeTraces } from './analysis/merge.js';
import { findTraces, hasFilters } from './analysis/search.js';
import type { ShowCommand } from './arguments.js';
import { Ids } from './input/ids.js';
import { readLogs } from './input/log-files.js';
import { withSources } from './input/sources.js';
import { SpanFiles } from './input/span-files.js';
import { write } from './output.js';
import { pageParts } from './page/page.js';
import { Failure, warnings } from './terminal.js';
import { listTraces } from './text/listing.js';
import { lookOf } from './text/look.js';
import { tracesAsCsv, tracesAsJson, tracesAsText } from './text/traces.js';

export function show(command: ShowCommand): Promise<void> {
  return withSources(command.files, command.out, async (sources) =>
    write(await render(new SpanFiles(sources), command), command.out),
  );
}

async function render(files: SpanFiles, command: ShowCommand): Promise<Iterable<string>> {
  const { trace, format } = command;
  const look = lookOf({ out: command.out });
  const found = await findTraces(files, command);
  if (found.traceIds.length === 0) throw new Failure(await whyNone(files, command));
  const isList = found.hasMore || (trace === undefined && (found.traceIds.length > 1 || hasFilters(command)));
  // A page has room to draw what a terminal can only list.
  if (isList && format !== 'html') return [await listTraces(files, found, format, look.clock)];

  const merged = await mergeTraces(files, found, format === 'json' || format === 'html');
  const traces = await attachLogs(merged, format === 'csv' ? [] : files.logSources, trace);
  if (format === 'html')
    return pageParts(traces, { wanted: trace, hasMore: found.hasMore, warnings, clock: look.clock });
  if (format === 'text') return tracesAsText(traces, trace, look);
  return format === 'csv' ? tracesAsCsv(traces) : tracesAsJson(traces);
}

async function whyNone(files: SpanFiles, command: ShowCommand): Promise<string> {
  const { trace } = command;
  const { wrongKind } = files;
  if (wrongKind === undefined && hasFilters(command)) {
    return 'No trace passes the filters. A name must match whole, and * stands for anything.';
  }
  const lines = trace === undefined ? [] : await readLogs(files.logSources, new Ids([trace]), false);
  const inLogs = `${lines.length} log line(s) have it, which throughline logs shows.`;
  if (lines.length > 0) return `No trace has the ID or value '${trace}'. ${inLogs}`;
  if (wrongKind !== undefined) return `${wrongKind} For log files alone, there is throughline logs.`;
  if (trace === undefined) return 'The files hold no spans.';
  return `No trace has the ID or value '${trace}'. Leave out --trace to list the slowest.`;
}

import { attachLogs } from './analysis/attach-logs.js';
import { mergeTraces } from './analysis/merge.js';
import { meantBy, readingsOf, tellSearched } from './analysis/pasted-ids.js';
import { findTraces, hasFilters } from './analysis/search.js';
import type { Found } from './analysis/slowest.js';
import { spellingsInLogs, spellingsInSpans } from './analysis/spellings.js';
import type { ShowCommand } from './arguments.js';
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

async function render(files: SpanFiles, given: ShowCommand): Promise<Iterable<string>> {
  const [command, found] = await search(files, given);
  const { trace, format } = command;
  const look = lookOf(command);
  if (found.traceIds.length === 0) throw new Failure(await whyNone(files, command));
  const isList = found.hasMore || (trace === undefined && (found.traceIds.length > 1 || hasFilters(command)));
  // A page has room to draw what a terminal can only list.
  if (isList && format !== 'html') return [await listTraces(files, found, format, look.clock)];

  const merged = await mergeTraces(files, found, format === 'json' || format === 'html');
  const traces = await attachLogs(merged, format === 'csv' ? [] : files.logSources, trace, command.zone);
  if (format === 'html')
    return pageParts(traces, { wanted: trace, hasMore: found.hasMore, warnings, clock: look.clock });
  if (format === 'text') return tracesAsText(traces, trace, look);
  return format === 'csv' ? tracesAsCsv(traces) : tracesAsJson(traces);
}

/** The traces, and the command with the ID as the files spell it. */
async function search(files: SpanFiles, command: ShowCommand): Promise<[ShowCommand, Found]> {
  const found = await findTraces(files, command);
  if (found.traceIds.length > 0 || command.trace === undefined) return [command, found];
  const spellings = await spellingsInSpans(files, [command.trace, ...readingsOf(command.trace)]);
  const trace = meantBy(command.trace, spellings);
  if (trace === undefined || trace === command.trace) return [command, found];
  tellSearched(trace, command.trace);
  return [{ ...command, trace }, await findTraces(files, { ...command, trace })];
}

async function whyNone(files: SpanFiles, command: ShowCommand): Promise<string> {
  const { trace } = command;
  const { wrongKind } = files;
  if (wrongKind === undefined && hasFilters(command)) {
    return 'No trace passes the filters. A name must match whole, and * stands for anything.';
  }
  const count =
    trace === undefined ? 0 : (await spellingsInLogs(files.logSources, [trace, ...readingsOf(trace)])).count;
  const inLogs = `${count} log line(s) have it, which throughline logs shows.`;
  if (count > 0) return `No trace has the ID or value '${trace}'. ${inLogs}`;
  if (wrongKind !== undefined) return `${wrongKind} For log files alone, there is throughline logs.`;
  if (trace === undefined) return 'The files hold no spans.';
  return `No trace has the ID or value '${trace}'. Leave out --trace to list the slowest.`;
}

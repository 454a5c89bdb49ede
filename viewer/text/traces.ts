import { csvRows } from '../../lib/spans/trees/csv.js';
import { jsonParts } from '../../lib/spans/trees/json.js';
import { textLines } from '../../lib/spans/trees/text.js';
import type { TreeNode } from '../../lib/spans/trees/tree.js';
import { OwnIds } from '../analysis/brief.js';
import { startOf, undoRounding } from '../analysis/rounding.js';
import type { Trace } from '../analysis/trace.js';
import { logData, logTable } from './log-lines.js';
import type { Look } from './look.js';
import { Rows } from './rows.js';

export function* tracesAsText(traces: readonly Trace[], wanted: string | undefined, look: Look): Generator<string> {
  for (const [index, trace] of traces.entries()) {
    const { traceId, roots, logs } = undoRounding(trace);
    const start = startOf(roots);
    const rows = new Rows(OwnIds.of(trace, wanted), look, start);
    const below = (node: TreeNode): string[] => (logs.get(node) ?? []).flatMap((line) => rows.belowSpan(line));
    const hasClockTimes = [...logs.values()].some((lines) => lines.some(({ time }) => time !== undefined));
    const since = hasClockTimes ? `, from ${look.clock.inFull(start)}` : '';
    yield `${index > 0 ? '\n' : ''}trace ${traceId}${since}\n`;
    for (const line of textLines(roots, below)) yield `${line}\n`;
    const others = logs.get(undefined);
    if (others === undefined) continue;
    yield '\nlog lines of no span\n';
    yield* logTable(others, rows);
  }
}

export function tracesAsCsv(traces: readonly Trace[]): Generator<string> {
  return csvRows(traces.flatMap(({ roots }) => roots));
}

export function* tracesAsJson(traces: readonly Trace[]): Generator<string> {
  for (const { roots, logs } of traces) {
    const start = startOf(roots);
    yield* jsonParts(roots, (node) => ({ logs: logs.get(node)?.map((line) => logData(line, start)) }));
    yield '\n';
  }
}

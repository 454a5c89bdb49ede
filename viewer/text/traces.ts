import { csvRows } from '../../lib/spans/trees/csv.js';
import { jsonParts } from '../../lib/spans/trees/json.js';
import { textLines } from '../../lib/spans/trees/text.js';
import type { TreeNode } from '../../lib/spans/trees/tree.js';
import { isIdKey, SPAN_ID_KEY } from '../analysis/id-keys.js';
import type { Trace } from '../analysis/trace.js';
import { type FieldTest, logBelowSpan, logData, logTable } from './log-lines.js';

export function* tracesAsText(traces: readonly Trace[], wanted: string | undefined): Generator<string> {
  for (const [index, { traceId, roots, logs }] of traces.entries()) {
    const start = startOf(roots);
    const saysTrace: FieldTest = (key, value) => isIdKey(key) && (value === traceId || value === wanted);
    const saysSpan: FieldTest = (key, value) => SPAN_ID_KEY.test(key) || saysTrace(key, value);
    const below = (node: TreeNode): string[] =>
      (logs.get(node) ?? []).map((line) => logBelowSpan(line, start, saysSpan));
    yield `${index > 0 ? '\n' : ''}trace ${traceId}\n`;
    for (const line of textLines(roots, below)) yield `${line}\n`;
    const others = logs.get(undefined);
    if (others === undefined) continue;
    yield '\nlog lines of no span\n';
    yield* logTable(others, start, saysTrace);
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

function startOf(roots: readonly TreeNode[]): number {
  return roots.reduce((first, { startTime }) => Math.min(first, startTime), Infinity);
}

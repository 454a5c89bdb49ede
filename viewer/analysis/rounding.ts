import type { TreeNode } from '../../lib/spans/trees/tree.js';
import type { LogLine, Trace } from './trace.js';

export function startOf(roots: readonly TreeNode[]): number {
  return roots.reduce((first, { startTime }) => Math.min(first, startTime), Infinity);
}

/**
 * Most loggers cut a time down to whole milliseconds, and spans have microseconds. So a span's first line seems to come
 * just before it. This puts such a line at the start of its span, or of the trace if it names none.
 */
export function undoRounding(trace: Trace): Trace {
  const logs = Array.from(trace.logs, ([node, lines]): [TreeNode | undefined, LogLine[]] => {
    const start = node?.startTime ?? startOf(trace.roots);
    return [node, lines.map((line) => (line.time === Math.floor(start) ? { ...line, time: start } : line))];
  });
  return { ...trace, logs: new Map(logs) };
}

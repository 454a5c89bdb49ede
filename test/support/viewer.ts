import { spanId, throughline } from './otlp.js';
import { TRACE } from './spans.js';

export const EPOCH = 1_800_000_000_000;

export const iso = (milliseconds) => new Date(EPOCH + milliseconds).toISOString();
export const micros = (milliseconds) => (EPOCH + milliseconds) * 1000;
export const jsonLines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
export const show = (files, ...args) => throughline(['show', ...Object.keys(files), ...args], files);

/** A Zipkin span that runs from `start` to `end`, in milliseconds. */
export function zipkinSpan(id, parent, name, serviceName, start, end, more = {}) {
  const ids = { traceId: TRACE, id: spanId(id), parentId: parent ? spanId(parent) : undefined };
  const times = start === undefined ? {} : { timestamp: micros(start), duration: (end - start) * 1000 };
  return { ...ids, name, ...times, localEndpoint: { serviceName }, ...more };
}

/** The command's result, with a line of `outline` for each span: its name, service, start, total and self time. */
export async function treeOf(files, ...args) {
  const result = await show(files, '--format', 'json', ...args);
  const { spans = [] } = JSON.parse(result.stdout || '{}');
  const linesOf = ({ name, service, startTime, totalTime, selfTime, children }, indent) => [
    `${indent}${name} ${service} +${Number((startTime - EPOCH).toFixed(3))} ${totalTime}/${selfTime}`,
    ...children.flatMap((child) => linesOf(child, `${indent}  `)),
  ];
  return { ...result, spans, outline: spans.flatMap((span) => linesOf(span, '')) };
}

/** A line as a container runtime stores it, in parts of `size` characters. */
export const RUNTIMES = {
  docker: (line, size) =>
    jsonLines(...partsOf(`${line}\n`, size).map((log) => ({ log, stream: 'stdout', time: iso(7) }))),
  cri: (line, size) =>
    partsOf(line, size)
      .map((part, index, all) => `${iso(7)} stdout ${index < all.length - 1 ? 'P' : 'F'} ${part}\n`)
      .join(''),
};

function partsOf(text, size = text.length) {
  return Array.from({ length: Math.ceil(text.length / size) }, (_, at) => text.slice(at * size, (at + 1) * size));
}

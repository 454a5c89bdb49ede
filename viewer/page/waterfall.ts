import { WIRE_RECEIVE, WIRE_SEND } from '../../lib/spans/http/conventions.js';
import type { Attributes, SpanEvent } from '../../lib/spans/model/types.js';
import { formatTime, labelOf } from '../../lib/spans/trees/text.js';
import { selfIntervals, type TreeNode, walk } from '../../lib/spans/trees/tree.js';
import type { Trace } from '../analysis/trace.js';
import { type Html, html } from './html.js';

const MAX_INDENT = 20;
const WIRE_EVENTS = new Map([
  [WIRE_SEND, 'sent'],
  [WIRE_RECEIVE, 'received'],
]);

/** Places times on the trace's axis. */
interface Axis {
  readonly start: number;
  readonly length: number;
}

export function waterfall({ traceId, roots }: Trace, hueOf: (service: string) => number): Html {
  const rows = [...walk(roots)];
  const start = rows.reduce((min, [node]) => Math.min(min, node.startTime), Infinity);
  const length = rows.reduce((max, [node]) => Math.max(max, node.startTime - start + node.totalTime), 0.001);
  const services = [...new Set(rows.map(([node]) => node.service))];
  const errors = rows.filter(([node]) => node.error !== undefined).length;
  const title = labelOf(roots[0] as TreeNode);

  return html`<section id="${traceId}">
<h2>${title}</h2>
<p class="facts"><span>${formatTime(length)}</span><span>${rows.length} ${rows.length === 1 ? 'span' : 'spans'}</span>${
    errors > 0 && html`<span class="error">${errors} failed</span>`
  }<span>${new Date(start).toISOString()}</span><code>${traceId}</code></p>
<p class="legend">${services.map((name) => html`<span style="--hue:${hueOf(name)}"><i class="swatch"></i>${name}</span>`)}</p>
<div class="line head" aria-hidden="true"><span>span</span><span class="time">total</span><span class="time">self</span>
<span class="axis">${[0, 0.5, 1].map((part) => html`<span>${formatTime(part * length)}</span>`)}</span></div>
<div role="tree" aria-label="${title}">
${rows.map(([node, depth], index) => row(node, depth, index === 0, hueOf(node.service), { start, length }))}</div>
</section>
`;
}

function row(node: TreeNode, depth: number, isFirst: boolean, hue: number, axis: Axis): Html {
  const percent = (time: number): string => `${((100 * time) / axis.length).toFixed(3)}%`;
  const mark = (kind: string, time: number, duration: number): Html =>
    html`<i class="${kind}" style="left:${percent(time - axis.start)};width:${percent(duration)}"></i>`;
  const marks = [
    mark(node.error === undefined ? 'bar' : 'bar failed', node.startTime, node.totalTime),
    selfIntervals(node).map(([from, to]) => mark('self', node.startTime + from, to - from)),
    node.events.filter(({ name }) => !WIRE_EVENTS.has(name)).map(({ time }) => mark('event', time, 0)),
  ];
  const badges = [
    node.service !== node.parent?.service && html`<span class="badge">${node.service}</span>`,
    node.open && html`<span class="badge">still open</span>`,
    node.slow && html`<span class="badge slow">slow</span>`,
    node.error !== undefined && html`<span class="badge error">error: ${node.error}</span>`,
  ];
  return html`<div role="treeitem" aria-level="${depth + 1}" tabindex="${isFirst ? 0 : -1}"${
    node.children.length > 0 && html` aria-expanded="true"`
  } style="--hue:${hue};--depth:${Math.min(depth, MAX_INDENT)}"><div class="line"><span class="label"><i class="fold"></i><i class="swatch"></i><span class="name" title="${labelOf(node)}">${labelOf(node)}</span>${badges}</span><span class="time">${formatTime(node.totalTime)}</span><span class="time">${formatTime(node.selfTime)}</span><span class="track">${marks}</span></div>${details(node, axis)}</div>
`;
}

function details(node: TreeNode, axis: Axis): Html {
  const facts = {
    service: node.service,
    kind: node.kind,
    'span ID': node.id,
    start: `+${formatTime(node.startTime - axis.start)}`,
  };
  const failure: Attributes = node.error === undefined ? {} : { error: node.error };
  const events = node.events.toSorted((a, b) => a.time - b.time).map((event) => eventItem(event, axis));
  return html`<div class="details" hidden>${list({ ...facts, ...failure })}${list(node.attributes)}${
    events.length > 0 && html`<dl>${events}</dl>`
  }</div>`;
}

function eventItem({ name, time, duration, attributes }: SpanEvent, axis: Axis): Html {
  const took = duration !== undefined && ` (${formatTime(duration)})`;
  const label = WIRE_EVENTS.get(name) ?? name;
  return html`<dt>+${formatTime(time - axis.start)}</dt><dd>${label}${took}${list(attributes ?? {})}</dd>`;
}

function list(attributes: Readonly<Attributes>): Html | false {
  const items = Object.entries(attributes).map(
    ([key, value]) => html`<dt>${key}</dt><dd>${Array.isArray(value) ? JSON.stringify(value) : String(value)}</dd>`,
  );
  return items.length > 0 && html`<dl>${items}</dl>`;
}

import type { Clock } from '../text/clock.js';
import type { Facts } from './facts.js';
import { type Html, html } from './html.js';
import type { Tables } from './tables.js';
import { formatCount, formatDuration } from './units.js';

// The parts of the page that stand still. The script draws the rest into them.

const KEYS = [
  [['↑', '↓', 'Home', 'End'], 'move'],
  [['←', '→', '*'], 'fold, unfold, unfold all'],
  [['Enter'], 'details'],
  [['Z'], 'zoom to the row, as a double click does'],
  [['+', '-', '0'], 'zoom in, out, reset'],
  [['A', 'D'], 'move earlier, later'],
  [['/'], 'search'],
  [['N', 'Shift+N'], 'next match, previous match'],
  [['Esc'], 'end the search'],
] as const;

export const TOOLS = html`<span class="tools"><span><button name="fold">Fold all</button><button name="unfold">Unfold all</button></span>
<span class="hint">Drag along the axis to zoom</span><span><button name="in" aria-label="Zoom in">+</button><button name="out" aria-label="Zoom out">&minus;</button><button name="reset">Reset zoom</button></span></span>`;

export function toolbar(hasSpans: boolean, hasLogs: boolean): Html {
  return html`<form role="search">
<input type="search" name="query" aria-label="Search" placeholder="Search ${hasSpans ? 'names and attributes' : 'the log lines'}" autocomplete="off">
<span class="matches" hidden><button type="button" name="previous" aria-label="Previous match">&uarr;</button><button type="button" name="next" aria-label="Next match">&darr;</button></span>
<output name="count"></output>
<label><input type="checkbox" name="failures" autocomplete="off">Failures only</label>
<label${!hasSpans && html` hidden`}><input type="checkbox" name="critical" autocomplete="off">Critical path only</label>
<label${!(hasSpans && hasLogs) && html` hidden`}><input type="checkbox" name="logs" autocomplete="off" checked>Log lines</label>
<button type="button" popovertarget="keys">Keys</button>
<dl id="keys" popover>${KEYS.map(([keys, action]) => html`<dt>${keys.map((key) => html`<kbd>${key}</kbd> `)}</dt><dd>${action}</dd>`)}</dl>
</form>`;
}

export function index(title: string, traces: readonly Facts[], tables: Tables, clock: Clock): Html {
  const slowest = traces.reduce((max, { longest }) => Math.max(max, longest), 1);
  const rows = traces.map(
    ({ traceId, title, services: [service = ''], longest, spans, failed, start }) => html`<tr>
<td class="wide"><a href="#${traceId}">${title}</a></td><td class="service">${named(service, tables)}</td>
<td class="number">${formatDuration(longest)}</td><td class="share"><i style="width:${Math.round((100 * longest) / slowest)}%"></i></td>
<td class="number">${spans}</td><td class="number${failed > 0 && ' error'}">${failed}</td><td class="date">${start !== undefined && clock.stamp(start)}</td></tr>`,
  );
  return html`<nav><h1>${title}</h1><table>
<thead><tr><th>trace</th><th>service</th><th class="number">total</th><td class="share"></td><th class="number">spans</th><th class="number">errors</th><th class="date">start</th></tr></thead>
<tbody>${rows}</tbody></table></nav>`;
}

export function section(facts: Facts, wanted: string | undefined, tables: Tables, clock: Clock): Html {
  const { traceId, title, start, length, spans, failed, dropped, logLines, services } = facts;
  const notes = [
    html`<span>${formatDuration(length)}</span><span>${formatCount(spans, 'span')}</span>`,
    dropped > 0 && html`<span class="warning">${formatCount(dropped, 'more span')} did not fit</span>`,
    failed > 0 && html`<span class="error">${failed} failed</span>`,
    logLines > 0 && html`<span>${formatCount(logLines, 'log line')}</span>`,
    html`<span>${start !== undefined && clock.inFull(start)}</span><code>${traceId}</code>`,
  ];
  return html`<section id="${traceId}" style="--rows:${spans + logLines}">
<h2>${wanted !== undefined && html`<span class="wanted">${wanted}</span> `}${title}</h2>
<p class="facts">${notes}</p>
<p class="legend">${services.map((service) => named(service, tables))}</p>
<details class="sums"><summary>Time by service and name</summary></details>
<div class="head">
<div class="line">${TOOLS}
<span class="overview" aria-hidden="true"><canvas></canvas><i></i></span></div>
<div class="line" aria-hidden="true"><span>span</span><span class="time">total</span><span class="time">self</span><span class="axis"></span></div>
</div>
<div class="rows" tabindex="-1"><div class="line grid"><span></span></div><div role="tree" aria-label="${title}"></div></div>
</section>
`;
}

export const FOOTER = html`<footer>
<p><span><i class="sample self"></i>self time</span><span><i class="sample waiting"></i>waiting for children</span><span><i class="sample critical"></i>critical path</span></p>
</footer>`;

export function named(service: string, tables: Tables): Html {
  return html`<span style="--colour:${tables.service(service).colour}"><i class="swatch"></i>${service}</span>`;
}

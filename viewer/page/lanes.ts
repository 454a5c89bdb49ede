import { severityOf } from '../analysis/severity.js';
import type { LogLine } from '../analysis/trace.js';
import type { Clock } from '../text/clock.js';
import type { Facts } from './facts.js';
import { type Html, html } from './html.js';
import { named, TOOLS } from './markup.js';
import type { Tables } from './tables.js';
import { formatCount, formatDuration, formatNumber, formatOffset } from './units.js';

const MAX_LANES = 30;
/** More than these would cover the entries if they stayed in view. */
const MAX_STICKY_LANES = 6;
const MAX_SERVICE_COLUMN = 20;

interface Tally {
  entries: number;
  errors: number;
}

/** The still parts of a request that has logs alone: a lane for each service, above the entries. */
export function logsSection(facts: Facts, lines: readonly LogLine[], tables: Tables, clock: Clock): Html {
  const { title, start, length, services, hasSeveralDays } = facts;
  const { entries, errors } = tallyOf(lines);
  const untimed = lines.filter(({ time }) => time === undefined).length;
  const notes = [
    length > 0 && html`<span>${formatDuration(length)}</span>`,
    html`<span>${formatCount(entries, 'log line')}</span>`,
    errors > 0 && html`<span class="error">${formatCount(errors, 'error')}</span>`,
    untimed > 0 && html`<span class="warning">${formatNumber(untimed)} without a time</span>`,
    start !== undefined && html`<span>${clock.inFull(start)}</span>`,
  ];
  const classes = [
    'logs',
    start === undefined && ' untimed',
    hasSeveralDays && ' dated',
    services.length > MAX_STICKY_LANES && ' many-lanes',
  ];
  const longestName = services.reduce((max, { length }) => Math.max(max, length), 0);
  const style = [
    `--lanes:${services.length};`,
    `--service:${Math.min(longestName, MAX_SERVICE_COLUMN)}ch;`,
    `--offset:${formatOffset(length).length + 1}ch`,
  ];
  return html`<section class="${classes}" style="${style}">
<h2>${title}</h2>
<p class="facts">${notes}</p>
<div class="head">
<div class="line">${TOOLS}</div>
<div class="line" aria-hidden="true"><span>service</span><span class="axis"></span></div>
<div class="lanes"><div class="line grid"><span></span></div>${lanesOf(services, lines, tables)}</div>
</div>
<div class="rows" tabindex="-1"><div role="tree" aria-label="${title}"></div></div>
</section>
`;
}

function lanesOf(services: readonly string[], lines: readonly LogLine[], tables: Tables): Html[] {
  const own = new Map(services.slice(0, MAX_LANES).map((service): [string, LogLine[]] => [service, []]));
  const others: LogLine[] = [];
  for (const line of lines) (own.get(line.service) ?? others).push(line);
  const lanes = Array.from(own, ([name, members]) => {
    const { text, colour } = tables.service(name);
    return lane(named(name, tables), members, html` data-service="${text}" style="--colour:${colour}"`);
  });
  if (others.length === 0) return lanes;
  return [
    ...lanes,
    lane(html`<span>${formatCount(services.length - own.size, 'more service')}</span>`, others, html``),
  ];
}

function lane(name: Html, lines: readonly LogLine[], attributes: Html): Html {
  const { entries, errors } = tallyOf(lines);
  const failed = errors > 0 && html`<span class="error">${formatCount(errors, 'error')}</span>`;
  return html`<div class="line lane"><span class="owner">${name}${failed}<span class="count">${formatCount(entries, 'line')}</span></span><span class="track"${attributes} aria-hidden="true"></span></div>`;
}

function tallyOf(lines: readonly LogLine[]): Tally {
  return { entries: lines.length, errors: lines.filter(({ level }) => severityOf(level) === 'error').length };
}

import { createHash } from 'node:crypto';
import { undoRounding } from '../analysis/rounding.js';
import type { LogLine, Trace } from '../analysis/trace.js';
import type { Clock } from '../text/clock.js';
import { SCRIPT, STYLE } from './assets.js';
import { type Facts, factsOf } from './facts.js';
import { Html, html } from './html.js';
import { jsonOf } from './json.js';
import { logsSection } from './lanes.js';
import { FOOTER, index, section, toolbar } from './markup.js';
import { Tables } from './tables.js';

const MANY_TRACES = 50;

export interface PageOptions {
  /** The ID that was asked for. */
  readonly wanted: string | undefined;
  /** More traces matched than the page has. */
  readonly hasMore: boolean;
  readonly warnings: readonly string[];
  readonly clock: Clock;
}

interface Content {
  readonly title: string;
  readonly traces: readonly Trace[];
  readonly facts: readonly Facts[];
  readonly tables: Tables;
  readonly main: Html;
}

/** The page of one request's log lines. */
export function logsAsPage(
  id: string,
  lines: readonly LogLine[],
  warnings: readonly string[],
  clock: Clock,
): Generator<string> {
  const trace = { traceId: id, roots: [], logs: new Map([[undefined, lines]]) };
  const facts = factsOf(trace, id, clock);
  const tables = new Tables();
  const main = logsSection(facts, lines, tables, clock);
  return partsOf({ title: `Logs of ${id}`, traces: [trace], facts: [facts], tables, main }, warnings, clock);
}

/** The page of one or more traces. */
export function pageParts(
  found: readonly Trace[],
  { wanted, hasMore, warnings, clock }: PageOptions,
): Generator<string> {
  const traces = found.map(undoRounding);
  const facts = traces.map((trace) => factsOf(trace, wanted, clock));
  const tables = new Tables();
  if (traces.length === 1) {
    const main = html`${facts.map((one) => section(one, wanted, tables, clock))}`;
    return partsOf({ title: `Trace ${wanted ?? traces[0]?.traceId}`, traces, facts, tables, main }, warnings, clock);
  }
  const several = hasMore ? `The ${traces.length} slowest traces` : `${traces.length} traces, slowest first`;
  const title = wanted === undefined ? several : `${wanted}: ${several}`;
  // Before the index, so that the services of one trace get colours that are far apart.
  const sections = facts.map((one) => section(one, undefined, tables, clock));
  const main = html`${index(title, facts, tables, clock)}\n${sections}`;
  return partsOf({ title, traces, facts, tables, main }, warnings, clock);
}

/** One page that needs no other file and may load none. It comes in parts, so that it is never whole in memory. */
function* partsOf(
  { title, traces, facts, tables, main }: Content,
  warnings: readonly string[],
  clock: Clock,
): Generator<string> {
  const scriptHash = createHash('sha256').update(SCRIPT).digest('base64');
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'`;
  const hasSpans = facts.some(({ spans }) => spans > 0);
  const hasLogs = facts.some(({ logLines }) => logLines > 0);

  yield html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Html(STYLE)}</style>
</head>
<body>
${toolbar(hasSpans, hasLogs)}
<main${traces.length > MANY_TRACES && html` class="many"`}>
<noscript><p>This page needs JavaScript to draw the ${hasSpans ? 'spans' : 'log lines'}. <code>--format text</code> shows them without.</p></noscript>
${warnings.length > 0 && html`<div class="warnings">${warnings.map((warning) => html`<p role="alert">${warning}</p>`)}</div>`}
${main}
<p class="nothing" hidden>Nothing matches.</p>
</main>
${hasSpans && FOOTER}
<template>`.markup;
  // Chromium reads many short texts twice as fast as one long one, and comments keep them apart.
  for (const piece of jsonOf(traces, facts, tables, clock)) yield `${piece}<!---->`;
  yield `</template>\n<script>${SCRIPT}</script>\n</body>\n</html>\n`;
}

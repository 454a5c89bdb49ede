import { createHash } from 'node:crypto';
import type { LogLine, Trace } from '../analysis/trace.js';
import type { Clock } from '../text/clock.js';
import { SCRIPT, STYLE } from './assets.js';
import { factsOf } from './facts.js';
import { Html, html } from './html.js';
import { jsonOf } from './json.js';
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

/** The page of a request that has no spans. */
export function logsAsPage(
  id: string,
  lines: readonly LogLine[],
  warnings: readonly string[],
  clock: Clock,
): Generator<string> {
  const trace = { traceId: id, roots: [], logs: new Map([[undefined, lines]]) };
  return pageParts([trace], { wanted: id, hasMore: false, warnings, clock });
}

/** One page that needs no other file and may load none. It comes in parts, so that it is never whole in memory. */
export function* pageParts(traces: readonly Trace[], { hasMore, warnings }: PageOptions): Generator<string> {
  const scriptHash = createHash('sha256').update(SCRIPT).digest('base64');
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'`;
  const several = hasMore ? `The ${traces.length} slowest traces` : `${traces.length} traces, slowest first`;
  const title = traces.length === 1 ? `Trace ${traces[0]?.traceId}` : several;
  const facts = traces.map(factsOf);
  const tables = new Tables();
  // Before the index, so that the services of one trace get colours that are far apart.
  const sections = facts.map((one) => section(one, tables));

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
${toolbar(facts.some(({ logLines }) => logLines > 0))}
<main${traces.length > MANY_TRACES && html` class="many"`}>
<noscript><p>This page needs JavaScript to draw the spans. <code>--format text</code> shows them without.</p></noscript>
${warnings.length > 0 && html`<div class="warnings">${warnings.map((warning) => html`<p role="alert">${warning}</p>`)}</div>`}
${traces.length > 1 && index(title, facts, tables)}
${sections}
<p class="nothing" hidden>Nothing matches.</p>
</main>
${FOOTER}
<template>`.markup;
  // Chromium reads many short texts twice as fast as one long one, and comments keep them apart.
  for (const piece of jsonOf(traces, facts, tables)) yield `${piece}<!---->`;
  yield `</template>\n<script>${SCRIPT}</script>\n</body>\n</html>\n`;
}

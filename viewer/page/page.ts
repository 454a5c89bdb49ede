import { createHash } from 'node:crypto';
import type { Trace } from '../analysis/trace.js';
import { SCRIPT, STYLE } from './assets.js';
import { type Facts, factsOf } from './facts.js';
import { Html, html } from './html.js';
import { FOOTER, index, section, toolbar } from './markup.js';
import { rowsOf } from './rows.js';
import { Tables } from './tables.js';

/** One page that needs no other file and may load none. */
export function formatPage(traces: readonly Trace[], hasMore: boolean, warnings: readonly string[] = []): string {
  const scriptHash = createHash('sha256').update(SCRIPT).digest('base64');
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'`;
  const several = hasMore ? `The ${traces.length} slowest traces` : `${traces.length} traces, slowest first`;
  const title = traces.length === 1 ? `Trace ${traces[0]?.traceId}` : several;
  const facts = traces.map(factsOf);
  const tables = new Tables();

  const top = html`<!doctype html>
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
<main>
<noscript><p>This page needs JavaScript to draw the spans. <code>--format text</code> shows them without.</p></noscript>
${warnings.length > 0 && html`<div class="warnings">${warnings.map((warning) => html`<p role="alert">${warning}</p>`)}</div>`}
${traces.length > 1 && index(title, facts, tables)}
${facts.map((one) => section(one, tables))}
<p class="nothing" hidden>Nothing matches.</p>
</main>
${FOOTER}
<template>`;
  const bottom = `</template>\n<script>${SCRIPT}</script>\n</body>\n</html>\n`;
  return [top.markup, ...dataOf(traces, facts, tables), bottom].join('');
}

/** `PageData` as JSON, a row at a time, so that a large trace is not held a second time as objects. */
function* dataOf(traces: readonly Trace[], facts: readonly Facts[], tables: Tables): Generator<string> {
  yield '{"traces":[';
  for (const [at, trace] of traces.entries()) {
    const { start = 0, length } = facts[at] as Facts;
    yield `${at > 0 ? ',' : ''}{"length":${length},"rows":[`;
    let separator = '';
    for (const row of rowsOf(trace, start, tables)) {
      yield separator + JSON.stringify(row);
      separator = ',';
    }
    yield ']}';
  }
  // Users' text is all in the tables. Without these two characters it cannot be taken for markup.
  yield `],${JSON.stringify(tables).slice(1).replaceAll('<', '\\u003c').replaceAll('&', '\\u0026')}`;
}

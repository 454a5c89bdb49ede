import { createHash } from 'node:crypto';
import { formatTime, labelOf } from '../../lib/spans/trees/text.js';
import type { Trace } from '../analysis/trace.js';
import { Html, html } from './html.js';
import { SCRIPT } from './script.js';
import { STYLE } from './style.js';
import { waterfall } from './waterfall.js';

/** One page that needs no other file and may load none. */
export function formatPage(traces: readonly Trace[], hasMore: boolean, warnings: readonly string[] = []): string {
  const scriptHash = createHash('sha256').update(SCRIPT).digest('base64');
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'`;
  const several = hasMore ? `The ${traces.length} slowest traces` : `${traces.length} traces, slowest first`;
  const title = traces.length === 1 ? `Trace ${traces[0]?.traceId}` : several;
  const hues = new Map<string, number>();
  // Steps of the golden angle keep any number of services apart.
  const hueOf = (service: string): number => {
    if (!hues.has(service)) hues.set(service, Math.round(205 - hues.size * 137.5));
    return hues.get(service) as number;
  };
  const index = traces.map(({ traceId, roots: [root] }) =>
    root ? html`<li><a href="#${traceId}">${labelOf(root)}</a> ${formatTime(root.totalTime)}</li>` : false,
  );

  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Html(STYLE)}</style>
</head>
<body>
<main>
${warnings.map((warning) => html`<p role="alert">${warning}</p>`)}
${traces.length > 1 && html`<nav><h1>${title}</h1><ol>${index}</ol></nav>`}
${traces.map((trace) => waterfall(trace, hueOf))}
</main>
<footer>Solid: self time. Pale: waiting for children. Keys: <kbd>↑</kbd> <kbd>↓</kbd> move, <kbd>←</kbd> <kbd>→</kbd>
fold, <kbd>Enter</kbd> details.</footer>
<script>${new Html(SCRIPT)}</script>
</body>
</html>
`.markup;
}

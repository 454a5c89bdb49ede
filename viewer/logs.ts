import { noLogLine, requestLogs } from './analysis/request-logs.js';
import type { LogsCommand } from './arguments.js';
import { withSources } from './input/sources.js';
import { write } from './output.js';
import { logsAsPage } from './page/page.js';
import { warnings } from './terminal.js';
import { logsAsJson, logsAsText } from './text/log-lines.js';
import { lookOf } from './text/look.js';

export function logs(command: LogsCommand): Promise<void> {
  const { files, trace, zone, format, out } = command;
  return withSources(files, out, async (sources) => {
    const found = await requestLogs(sources, trace, zone);
    if (found === undefined) throw noLogLine(trace);
    const { lines } = found;
    const { id } = found.request;
    const look = lookOf(command);
    if (format === 'html') await write(logsAsPage(id, lines, warnings, look.clock), out);
    else await write(format === 'json' ? logsAsJson(id, lines) : logsAsText(id, lines, look), out);
  });
}

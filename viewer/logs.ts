import type { LogsCommand } from './arguments.js';
import { Ids } from './input/ids.js';
import { readLogs } from './input/log-files.js';
import { withSources } from './input/sources.js';
import { write } from './output.js';
import { logsAsPage } from './page/page.js';
import { Failure, warnings } from './terminal.js';
import { logsAsJson, logsAsText } from './text/log-lines.js';
import { lookOf } from './text/look.js';

export function logs({ files, trace, format, out }: LogsCommand): Promise<void> {
  return withSources(files, out, async (sources) => {
    const lines = (await readLogs(sources, new Ids([trace]), true)).map(({ line }) => line);
    if (lines.length === 0) throw new Failure(`No log line has the ID '${trace}'.`);
    const look = lookOf({ out });
    if (format === 'html') await write(logsAsPage(trace, lines, warnings, look.clock), out);
    else await write(format === 'json' ? logsAsJson(trace, lines) : logsAsText(trace, lines, look), out);
  });
}

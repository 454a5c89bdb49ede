import type { FindCommand } from './arguments.js';
import { requestsAsJson, requestsAsText } from './find/listing.js';
import { RequestSearch } from './find/search.js';
import { labellerFor } from './input/log-files.js';
import { withSources } from './input/sources.js';
import { write } from './output.js';
import { Failure, warn } from './terminal.js';
import { lookOf } from './text/look.js';

export function find(command: FindCommand): Promise<void> {
  const { files, conditions, limit, zone, format, out } = command;
  return withSources(files, out, async (sources) => {
    const findings = await new RequestSearch(sources, labellerFor(sources, zone), conditions, limit).run();
    const look = lookOf(command);
    for (const warning of findings.warnings()) warn(warning);
    if (findings.requests.length === 0) throw new Failure(findings.whyNone(look.clock));
    await write(format === 'json' ? requestsAsJson(findings) : requestsAsText(findings, command, look), out);
  });
}

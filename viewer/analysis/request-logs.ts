import type { FoundLine } from '../input/labels/order.js';
import type { Zone } from '../input/labels/zones.js';
import { type Gathered, gatherLogs, orderLogs } from '../input/log-files.js';
import type { Source } from '../input/sources.js';
import { Failure, warn } from '../terminal.js';
import { MAX_TRACES, OneRequest } from './one-request.js';
import { pairsOf } from './pairs.js';
import { meantBy, readingsOf, tellSearched, unwrapped } from './pasted-ids.js';
import { spellingsInLogs } from './spellings.js';
import type { LogLine } from './trace.js';

export interface RequestLogs {
  /** As the logs spell it. */
  readonly id: string;
  readonly lines: readonly LogLine[];
}

/** One request's entries in order of time, by its ID as it was pasted. It fails if there are none. */
export async function requestLogs(
  sources: readonly Source[],
  given: string,
  zone: Zone | undefined,
): Promise<RequestLogs> {
  const exact = await entriesOf(given, true);
  if (isExact(given, exact.lines)) return resultOf(given, exact);
  const readings = readingsOf(given);
  for (const id of readings) {
    const found = await entriesOf(id, false);
    if (found.lines.length > 0) return resultOf(id, found);
  }
  const { spellings } = await spellingsInLogs(sources, [given, ...readings]);
  const id = meantBy(given, spellings);
  if (id !== undefined) return resultOf(id, await entriesOf(id, false));
  const also = readings.length > 0 ? ` or '${readings[0]}'` : '';
  throw new Failure(`No log line has the ID '${given}'${also}. throughline find lists the requests.`);

  /** The first pass learns the trace IDs. Their entries can come earlier, so it takes a second to have them all. */
  async function entriesOf(id: string, warns: boolean): Promise<Gathered> {
    const request = new OneRequest(id);
    const { ids } = request;
    const keeps = (found: FoundLine): boolean => request.takes(found.line, found.ids);
    const own = await gatherLogs(sources, ids, warns, zone, keeps);
    if (request.hasTooManyTraces)
      warn(`'${id}' stands beside over ${MAX_TRACES} trace IDs; only the first are followed`);
    return request.ids === ids ? own : gatherLogs(sources, request.ids, false, zone, keeps);
  }

  function resultOf(id: string, gathered: Gathered): RequestLogs {
    if (id !== given) tellSearched(id, given);
    return { id, lines: orderLogs(gathered).map(({ line }) => line) };
  }
}

/** `X-Trace-ID=abc` or `abc.` may stand so in a few lines by chance, and the request's other lines would be lost. */
function isExact(given: string, found: readonly FoundLine[]): boolean {
  if (unwrapped(given) === given || unwrapped(given) === '') return found.length > 0;
  return found.some(({ line }) => pairsOf(line).some(({ value }) => value === given));
}

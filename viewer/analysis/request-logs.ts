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
  /** With its ID as the logs spell it. */
  readonly request: OneRequest;
  readonly lines: readonly LogLine[];
}

type Entries = Gathered & { readonly request: OneRequest };

/** One request's entries in order of time, by its ID as it was pasted. */
export async function requestLogs(
  sources: readonly Source[],
  given: string,
  zone: Zone | undefined,
): Promise<RequestLogs | undefined> {
  const exact = await entriesOf(given, true);
  if (isExact(given, exact.lines)) return resultOf(exact);
  const readings = readingsOf(given);
  for (const id of readings) {
    const found = await entriesOf(id, false);
    if (found.lines.length > 0) return resultOf(found);
  }
  const { spellings } = await spellingsInLogs(sources, [given, ...readings]);
  const id = meantBy(given, spellings);
  return id === undefined ? undefined : resultOf(await entriesOf(id, false));

  /** The first pass learns the trace IDs. Their entries can come earlier, so it takes a second to have them all. */
  async function entriesOf(id: string, warns: boolean): Promise<Entries> {
    const request = new OneRequest(id);
    const { ids } = request;
    const keeps = (found: FoundLine): boolean => request.takes(found.line, found.ids);
    const own = await gatherLogs(sources, ids, warns, zone, keeps);
    if (request.hasTooManyTraces)
      warn(`'${id}' stands beside over ${MAX_TRACES} trace IDs; only the first are followed`);
    return { ...(request.ids === ids ? own : await gatherLogs(sources, request.ids, false, zone, keeps)), request };
  }

  function resultOf({ request, ...gathered }: Entries): RequestLogs {
    if (request.id !== given) tellSearched(request.id, given);
    return { request, lines: orderLogs(gathered).map(({ line }) => line) };
  }
}

export function noLogLine(given: string): Failure {
  const [reading] = readingsOf(given);
  const also = reading === undefined ? '' : ` or '${reading}'`;
  return new Failure(`No log line has the ID '${given}'${also}. throughline find lists the requests.`);
}

/** `X-Trace-ID=abc` or `abc.` may stand so in a few lines by chance, and the request's other lines would be lost. */
function isExact(given: string, found: readonly FoundLine[]): boolean {
  if (unwrapped(given) === given || unwrapped(given) === '') return found.length > 0;
  return found.some(({ line }) => pairsOf(line).some(({ value }) => value === given));
}

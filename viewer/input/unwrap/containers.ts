import { stripVTControlCharacters } from 'node:util';
import { objectOf, parseObject, stringOf } from '../json.js';

const MAX_JOINED = 16 * 2 ** 20;
/** `docker compose logs`, `docker service logs` and `kubectl logs --prefix`. */
const COMPOSE =
  /^(?!(?:trace|debug|info|warn|warning|error|fatal) )(?<container>[a-z][\w.-]*)(?:@[\w.-]+)? +\|(?: |$)/i;
const KUBECTL = /^\[pod\/(?<pod>[^/\] ]+)\/(?<container>[^/\] ]+)\](?: |$)/;
/** `--timestamps`, or a Kubernetes node's own files, which add the stream and mark a part of a line with P. */
const TIMESTAMP = /^(\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d))(?: |$)(?:(stdout|stderr) ([PF])(?: |$))?/;

/** A line as the program wrote it, and what its wrappers said of it. */
export interface Line {
  readonly text: string;
  readonly container?: string | undefined;
  readonly time?: string | undefined;
  /** What tells apart the writers that share a container's name: the pod, and stdout or stderr. */
  readonly origin?: string | undefined;
}

interface Part extends Line {
  /** Set where the runtime cuts long lines into parts, which it does for each stream. */
  readonly stream?: string | undefined;
  readonly goesOn?: boolean;
}

/** Takes off the prefixes and envelopes of Docker, Compose and Kubernetes, and joins the lines that they cut up. */
export class Unwrapper {
  hasWrappers = false;
  hasParts = false;
  readonly #begun = new Map<string | undefined, Line>();

  get isJoining(): boolean {
    return this.#begun.size > 0;
  }

  /** `undefined` while a line's last part is still to come. */
  unwrap(raw: string): Line | undefined {
    const part = partOf(raw);
    this.hasWrappers ||= part.container !== undefined || part.time !== undefined;
    if (part.stream === undefined) return part;
    const begun = this.#begun.get(part.stream);
    const line = begun === undefined ? part : { ...begun, text: begun.text + part.text };
    this.#begun.delete(part.stream);
    if (!part.goesOn || line.text.length > MAX_JOINED) return line;
    this.hasParts = true;
    this.#begun.set(part.stream, line);
    return undefined;
  }

  /** The lines that never got their last part. */
  unfinished(): Line[] {
    return [...this.#begun.values()];
  }
}

export function canBeInParts(raw: string): boolean {
  return partOf(raw).stream !== undefined;
}

function partOf(raw: string): Part {
  let text = clean(raw);
  const prefix = COMPOSE.exec(text) ?? KUBECTL.exec(text);
  if (prefix) text = text.slice(prefix[0].length);
  const stamp = TIMESTAMP.exec(text);
  if (stamp) text = text.slice(stamp[0].length);
  const { container, pod } = prefix?.groups ?? {};
  const [, time, stream, mark] = stamp ?? [];
  const part = { text, container, time, origin: pod ?? stream, stream, goesOn: mark === 'P' };
  return (text.startsWith('{') && text.includes('"log":') && envelopeOf(text, part)) || part;
}

/** Docker's json-file driver, and the same as Fluentd or Fluent Bit pass it on. */
function envelopeOf(json: string, outer: Part): Part | undefined {
  const envelope = parseObject(json);
  const { log, stream, time, attrs, kubernetes, container_name: name } = envelope;
  if (typeof log !== 'string' || (stream ?? kubernetes ?? name) === undefined) return undefined;
  const named = objectOf(kubernetes).container_name ?? name ?? objectOf(attrs)['com.docker.compose.service'];
  const isDockers = (stream === 'stdout' || stream === 'stderr') && (kubernetes ?? name) === undefined;
  return {
    text: clean(log),
    container: stringOf(named)?.replace(/^\//, '') ?? outer.container,
    time: stampOf(time ?? envelope['@timestamp'] ?? envelope.timestamp ?? envelope.date) ?? outer.time,
    origin: [objectOf(kubernetes).pod_name, stream ?? envelope.source].filter(stringOf).join(' ') || outer.origin,
    stream: isDockers ? stream : undefined,
    goesOn: !log.endsWith('\n'),
  };
}

const stampOf = (time: unknown): string | undefined => (typeof time === 'number' ? String(time) : stringOf(time));

/** Without a byte-order mark, colours and the line's end. */
export function clean(text: string): string {
  let end = text.length;
  while (text[end - 1] === '\n' || text[end - 1] === '\r') end--;
  const line = text.slice(text.startsWith('\ufeff') ? 1 : 0, end);
  return line.includes('\x1b') ? stripVTControlCharacters(line) : line;
}

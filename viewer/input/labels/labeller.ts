import { basename, dirname } from 'node:path';
import type { LogLine } from '../../analysis/trace.js';
import type { Entry } from '../entries/entry.js';
import { type Hint, instantOf } from './instants.js';
import { type Labels, labelsOf } from './labels.js';
import { DAY, type Zone } from './zones.js';

const ROTATION = /(?:\.(?:log|jsonl?|ndjson|txt|csv|tsv|out|gz|\d[\d-]*)|-\d{4}-?\d\d-?\d\d)+$/i;
const NUMBER = /^\d+$/;
const KUBERNETES_FILE = /^[^_]+_[^_]+_(.+)-[0-9a-f]{64}$/;
const DOCKER_FILE = /^([0-9a-f]{12})[0-9a-f]{52}-json$/;

export interface LogFile {
  readonly name: string;
  /** When it was last written to. Without it, that is now. */
  readonly modified?: number | undefined;
}

/** Turns entries into log lines, one at a time. */
export class Labeller {
  readonly zone: Zone | undefined;
  readonly #findLatest: () => number | undefined;
  #latest: { readonly time: number | undefined } | undefined;
  readonly #services = new Map<string, string>();

  /** `findLatest` gives the latest full time in any of the files. It is called once, when a time lacks its date. */
  constructor(zone: Zone | undefined, findLatest: () => number | undefined = () => undefined) {
    this.zone = zone;
    this.#findLatest = findLatest;
  }

  lineOf(entry: Entry, file: LogFile): LogLine {
    const labels = labelsOf(entry);
    return this.lineWith(labels, instantOf(labels.times, this.zone, () => this.hintFor(file))?.value, file);
  }

  lineWith(labels: Labels, time: number | undefined, file: LogFile): LogLine {
    const { level, message, fields, more, spelledOut } = labels;
    const service = labels.service ?? labels.container ?? this.#serviceOf(file.name);
    return { time, service, level, message, fields, more, spelledOut };
  }

  /** A file's age says more than the other files' dates, unless they show that it is the age of a copy. */
  hintFor({ modified = Date.now() }: LogFile): Hint {
    this.#latest ??= { time: this.#findLatest() };
    const { time } = this.#latest;
    return time === undefined || Math.abs(modified - time) < DAY
      ? { time: modified, isNear: false }
      : { time, isNear: true };
  }

  #serviceOf(path: string): string {
    const service = this.#services.get(path) ?? serviceOfFile(path);
    this.#services.set(path, service);
    return service;
  }
}

/** Without the endings that rotation adds. A Kubernetes node has `POD_NAMESPACE_CONTAINER-ID.log` and `CONTAINER/0.log`. */
function serviceOfFile(path: string): string {
  const name = basename(path).replace(ROTATION, '');
  if (NUMBER.test(name) && dirname(path) !== '.') return basename(dirname(path));
  return KUBERNETES_FILE.exec(name)?.[1] ?? name.replace(DOCKER_FILE, '$1');
}

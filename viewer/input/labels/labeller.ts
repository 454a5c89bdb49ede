import { basename } from 'node:path';
import type { LogLine } from '../../analysis/trace.js';
import { jsonLog } from '../formats/json-log.js';
import { plainLog } from '../formats/plain-log.js';
import type { Json } from '../json.js';
import type { Zone } from './zones.js';

interface Entry {
  readonly head: string | Json;
  readonly more: readonly string[];
  readonly envelopes: readonly Json[];
}

export interface LogFile {
  readonly name: string;
  /** When it was last written to. A pipe has no age. */
  readonly modified?: number | undefined;
}

/** Turns entries into log lines, one at a time. */
export class Labeller {
  constructor(readonly zone: Zone | undefined) {}

  lineOf({ head, more }: Entry, file: LogFile): LogLine {
    const text = typeof head === 'string' ? head : JSON.stringify(head);
    const { time, service = basename(file.name), ...rest } = jsonLog(text) ?? plainLog(text);
    return { ...rest, time: time?.milliseconds, service, more, spelledOut: [] };
  }
}

import { isObject, type Json } from '../../json.js';
import { labelOfKey, plainKey } from '../../labels/keys.js';
import { remembering } from '../../remembering.js';

/** What one line of a file, or one record of an export, has inside its envelopes. */
export interface Message {
  /** At least one. */
  readonly lines: readonly string[];
  /** The record whose message the lines are, where that is no envelope. */
  readonly record: Json | undefined;
  readonly envelopes: readonly Json[];
  /** Who wrote it: only lines of one writer continue each other. `undefined` for a line with no envelope. */
  readonly writer: string | undefined;
  /** The request that its fields name, if any. */
  readonly request: string;
  /** The time by which its file is sorted, as the file has it. */
  readonly stamp: unknown;
  /** How wide its prefix was. */
  readonly margin: number;
}

/** Keys that tell writers apart, as `plainKey` spells them. */
const WRITER_KEY = new RegExp(
  `(?:^|[.@])(?:${[
    'container(?:name|id)?|pod(?:name)?|instance(?:id)?|host(?:name)?|dyno|pid|processid',
    'service(?:name)?|app(?:name|rolename|roleinstance)?|job|syslogidentifier|systemdunit|revisionname',
    'stream|logstream(?:name)?|logname|logsource|source|filename|file\\.path|origin',
  ].join('|')})(?:\\.name|\\.id)?$`,
);
const REQUEST_KEY = /(?:trace|request|correlation|flow)\.?id$|^trace$/;
const MAX_DEPTH = 3;
const MAX_REMEMBERED = 10_000;

type Role = 'writer' | 'request' | 'stamp' | 'none';

export const roleOf = remembering((path: string): Role => {
  const key = plainKey(path);
  if (WRITER_KEY.test(key)) return 'writer';
  if (REQUEST_KEY.test(key)) return 'request';
  return labelOfKey(path) === 'time' ? 'stamp' : 'none';
}, MAX_REMEMBERED);

export function messageOf(lines: readonly string[], envelopes: readonly Json[], record?: Json, margin = 0): Message {
  const wrappers = record ? [record, ...envelopes] : envelopes;
  let writer = '';
  let request = '';
  let stamp: unknown;

  function note(fields: Json, parent: string, depth: number): void {
    for (const [key, value] of Object.entries(fields)) {
      if (isObject(value)) {
        if (depth < MAX_DEPTH) note(value, `${parent}${key}.`, depth + 1);
      } else if (typeof value === 'string' || typeof value === 'number') {
        const role = roleOf(parent + key);
        if (role === 'writer') writer += `${value}\n`;
        else if (role === 'request') request ||= String(value);
        else if (role === 'stamp') stamp ??= value;
      }
    }
  }

  for (const fields of wrappers.toReversed()) note(fields, '', 1);
  return { lines, record, envelopes, writer: wrappers.length > 0 ? writer : undefined, request, stamp, margin };
}

import { levelNamed, MAIN_LEVELS, rankOf } from '../input/labels/levels.js';
import type { Zone } from '../input/labels/zones.js';
import type { Condition } from './condition.js';
import { During } from './during.js';
import { Where } from './where.js';

/** Which conditions a request has met is kept in the bits of one number. */
const MAX_WHERES = 20;

interface Flags {
  readonly where: readonly string[];
  readonly level: string | undefined;
  readonly since: string | undefined;
  readonly until: string | undefined;
}

/** It throws an error for the user if a flag cannot be read. */
export function conditionsOf({ where, level, since, until }: Flags, zone: Zone | undefined): Condition[] {
  if (where.length > MAX_WHERES) throw new Error(`--where can be given ${MAX_WHERES} times at most.`);
  const conditions: Condition[] = where.map((text) => new Where(text));
  if (since !== undefined || until !== undefined) conditions.push(new During(since, until, zone));
  if (level !== undefined) conditions.push(atLeast(level));
  return conditions;
}

function atLeast(level: string): Condition {
  const rank = rankOf(levelNamed(level) ?? level);
  if (!(rank > 0)) throw new Error(`Unknown level '${level}'. The levels are ${MAIN_LEVELS.join(', ')}.`);
  return { flags: `--level ${level}`, isMetBy: ({ line }) => rankOf(line.level) >= rank };
}

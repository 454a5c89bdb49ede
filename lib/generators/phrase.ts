import type { IdGenerator } from './ids.js';
import { randomByte } from './random.js';
import { WORD_LISTS } from './words.js';

let parts: string[][] | undefined;

/** Six words to read aloud, such as `calm_teal_otter_counts_mossy_bridges`. Only 2^36 exist: not for busy services. */
export const phrase: IdGenerator = () => {
  parts ??= WORD_LISTS.map((list) => list.split(/\s+/));
  return parts.map((words) => words[randomByte() % words.length]).join('_');
};

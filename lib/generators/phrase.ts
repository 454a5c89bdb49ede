import type { IdGenerator } from './ids.js';
import { randomByte } from './random.js';
import { WORD_LISTS } from './words.js';

const PARTS = WORD_LISTS.map((list) => list.split(/\s+/));

/** Six words to read aloud, such as `calm_teal_otter_counts_mossy_bridges`. Only 2^36 exist: not for busy services. */
export const phrase: IdGenerator = () => PARTS.map((words) => words[randomByte() % words.length]).join('_');

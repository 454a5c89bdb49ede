import { findTime } from '../formats/log-time.js';
import { levelNamed } from './levels.js';

const FIRST_WORD = /^\[?([a-z]+)[\]: ]/i;

/** How many characters the time at the start of the text takes, or 0. */
export function leadingTimeLength(text: string): number {
  const time = findTime(text.slice(0, 200));
  return time?.index === 0 ? time[0].length : 0;
}

/** Whether a line begins as a logger begins one: with a time or a level, perhaps in brackets or after a tag. */
export function beginsWithLabel(line: string): boolean {
  return (
    leadingTimeLength(line.slice(line.startsWith('[') ? 1 : 0)) > 0 || !!levelNamed(FIRST_WORD.exec(line)?.[1] ?? '')
  );
}

import { objectOf, textOf } from '../../json.js';
import { labelOfKey } from '../../labels/keys.js';
import { beginsWithLabel } from '../../labels/text.js';
import type { Line } from './line.js';
import { mayNameAnother } from './other-ids.js';
import * as signs from './signs.js';

/** How much of an entry's start is searched for its IDs. */
const MAX_START = 4000;

const isFrame = (text: string): boolean =>
  [signs.FRAME, signs.PYTHON_FRAME, signs.GO_LOCATION].some((sign) => sign.test(text));

/** An entry that may get further lines, and what it is in the middle of. */
export class Draft {
  readonly lines: Line[] = [];
  readonly head: Line;
  last: Line;
  /** Its first lines, which name its request if any do. */
  start = '';
  characters = 0;
  isWanted = false;
  /** It has reached the limit, or is what came after. */
  isCut = false;
  /** The line after its last, if that may or may not be its own. */
  stray: Line | undefined;
  openBrackets = 0;
  hasFrames = false;
  hasSql = false;
  isInTraceback = false;
  /** The exception's own line has come, whose message may go on. */
  isBelowTraceback = false;
  #isLoggers: boolean | undefined;
  #reportsFailure: boolean | undefined;

  constructor(head: Line) {
    this.head = head;
    this.last = head;
    this.add(head);
  }

  /** Its first line has a time or a level of its own, as those of `console` have not. */
  get isLoggers(): boolean {
    const { sample } = this.head;
    this.#isLoggers ??= beginsWithLabel(sample) && !signs.VALUES_TAG.test(sample) && !signs.ERROR_HEADER.test(sample);
    return this.#isLoggers;
  }

  /** By its level or its words. A stack below any other line may be anyone's. */
  get reportsFailure(): boolean {
    if (this.#reportsFailure === undefined) {
      const { record, envelopes } = this.head.message;
      const fields = [record, objectOf(record).log, ...envelopes].flatMap((wrapper) =>
        Object.entries(objectOf(wrapper)),
      );
      const levels = fields.filter(([key]) => labelOfKey(key) === 'level').map(([, level]) => textOf(level));
      this.#reportsFailure = [this.head.sample, ...levels].some((text) => signs.FAILURE.test(text));
    }
    return this.#reportsFailure;
  }

  /** A stack that was taken only for standing below the head is given up if it turns out to name another request. */
  withoutOthersStack(): Draft[] {
    const beginsStack = ({ sample, isAttached }: Line): boolean =>
      !isAttached && (signs.ERROR_HEADER.test(sample) || signs.TRACEBACK.test(sample));
    const start = this.lines.findIndex((line) => line !== this.head && this.depthOf(line) <= 0 && beginsStack(line));
    if (start === -1 || this.isCut) return [this];
    const [before, stack] = [this.lines.slice(0, start), this.lines.slice(start)];
    const words = stack.map(({ sample }) => sample).filter((text) => !isFrame(text));
    const own = before.map(({ sample }) => sample).join('\n');
    return mayNameAnother(words.join('\n'), own) ? [draftOf(before), draftOf(stack)] : [this];
  }

  /** How much further in than the head a line begins. Under `console.group`, the head is indented too. */
  depthOf(line: Line): number {
    return line.indent - this.head.indent;
  }

  add(line: Line): void {
    const { sample } = line;
    if (line !== this.head) this.characters += line.text.length;
    this.lines.push(line);
    this.isWanted ||= line.isWanted;
    if (sample === '') return;
    this.last = line;
    if (this.start.length < MAX_START) this.start += `${sample}\n`;
    if (signs.JAVA_LEVEL.test(sample) && signs.FAILURE.test(sample)) this.#reportsFailure = true;
    // Python's source lines have brackets that nothing closes.
    if (!this.isInTraceback) {
      if (this.openBrackets > 0 && signs.CLOSES.test(sample)) this.openBrackets--;
      if (signs.OPENS.test(line.text.slice(-2).trimEnd())) this.openBrackets++;
    }
    this.hasFrames ||= isFrame(sample);
    this.hasSql = (this.hasSql || signs.SQL.test(sample)) && !sample.endsWith(';');
    if (signs.PYTHON_FRAME.test(sample) || sample.endsWith('call last):')) {
      this.isInTraceback = true;
      this.isBelowTraceback = false;
    } else if (this.isInTraceback && this.depthOf(line) <= 0) {
      this.isInTraceback = false;
      this.isBelowTraceback = true;
    }
  }
}

function draftOf([head, ...more]: readonly Line[]): Draft {
  const draft = new Draft(head as Line);
  for (const line of more) draft.add(line);
  return draft;
}

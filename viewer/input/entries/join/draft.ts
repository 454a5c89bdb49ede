import { objectOf, textOf } from '../../json.js';
import { labelOfKey } from '../../labels/keys.js';
import type { Line } from './line.js';
import * as signs from './signs.js';

/** An entry that may get further lines, and what it is in the middle of. */
export class Draft {
  readonly lines: Line[] = [];
  readonly head: Line;
  last: Line;
  characters = 0;
  isWanted = false;
  /** It has reached the limit, or is what came after. */
  isCut = false;
  openBrackets = 0;
  hasFrames = false;
  hasSql = false;
  isInTraceback = false;
  #reportsFailure: boolean | undefined;

  constructor(head: Line) {
    this.head = head;
    this.last = head;
    this.add(head);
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
    if (signs.JAVA_LEVEL.test(sample) && signs.FAILURE.test(sample)) this.#reportsFailure = true;
    // Python's source lines have brackets that nothing closes.
    if (!this.isInTraceback) {
      if (this.openBrackets > 0 && signs.CLOSES.test(sample)) this.openBrackets--;
      if (signs.OPENS.test(line.text.slice(-2).trimEnd())) this.openBrackets++;
    }
    this.hasFrames ||= [signs.FRAME, signs.PYTHON_FRAME, signs.GO_LOCATION].some((sign) => sign.test(sample));
    this.hasSql = (this.hasSql || signs.SQL.test(sample)) && !sample.endsWith(';');
    if (signs.TRACEBACK.test(sample) || signs.PYTHON_FRAME.test(sample) || sample.endsWith('call last):')) {
      this.isInTraceback = true;
    } else if (this.depthOf(line) <= 0) this.isInTraceback = false;
  }
}

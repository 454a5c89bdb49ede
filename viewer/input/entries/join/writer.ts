import { Draft } from './draft.js';
import { isSureStart, type Line, standsAlone } from './line.js';
import { continues, isDoubtful, strayAmong } from './rules.js';

export const MAX_LINES = 2000;
export const MAX_CHARACTERS = 1_000_000;
/** How many lines can wait for a later one to show whose they are. */
export const MAX_DOUBTFUL = 40;
/** How many lines of other writers can stand between two of an entry. */
export const MAX_INTERLEAVED = 1000;

/** Makes entries of the lines of one process or container. */
export class Writer {
  /** The number of its latest line. */
  latest = 0;
  readonly #finish: (draft: Draft) => void;
  #draft: Draft | undefined;
  #doubtful: Line[] = [];
  /** Where the newest is first: the lines of each envelope, since the last start of an entry. */
  #reversed: Line[][] = [];
  #isWantedInReversed = false;

  constructor(finish: (draft: Draft) => void) {
    this.#finish = finish;
  }

  /** It holds a line with a hit. */
  get isWaiting(): boolean {
    return (
      this.#isWantedInReversed || Boolean(this.#draft?.isWanted) || this.#doubtful.some(({ isWanted }) => isWanted)
    );
  }

  /** The number of the first line that it holds. */
  get earliest(): number {
    return (this.#reversed[0]?.[0] ?? this.#draft?.head)?.number ?? Number.POSITIVE_INFINITY;
  }

  add(line: Line): void {
    const draft = this.#draft;
    if (draft === undefined) this.#begin(line);
    else if (continues(line, draft, this.#doubtful)) {
      for (const taken of [...this.#doubtful.splice(0), line]) this.#extend(taken);
    } else if (this.#doubtful.length < MAX_DOUBTFUL && isDoubtful(line, draft)) this.#doubtful.push(line);
    else {
      this.#endDraft(line);
      this.add(line);
    }
  }

  /** Holds lines back until the first of their entry has come. */
  addNewestFirst(line: Line): void {
    const previous = this.#reversed.at(-1);
    const isOfPrevious = line.isAttached || line.message.writer === undefined;
    if (previous && isOfPrevious && previous.length < MAX_LINES && !standsAlone(line)) previous.push(line);
    else {
      if (previous && (isSureStart(previous[0] as Line) || standsAlone(line))) this.flush();
      else if (this.#reversed.length > 2 * MAX_LINES) this.flush();
      this.#reversed.push([line]);
    }
    this.#isWantedInReversed ||= line.isWanted;
  }

  flush(): void {
    this.#isWantedInReversed = false;
    for (const line of this.#reversed.splice(0).reverse().flat()) this.add(line);
    while (this.#draft) this.#endDraft();
  }

  #begin(line: Line): void {
    // A prefix with nothing after it can still have JSON below it.
    if (line.sample === '' && line.message.writer === undefined) return;
    this.#draft = new Draft(line);
    if (standsAlone(line)) this.#endDraft();
  }

  #extend(line: Line): void {
    const draft = this.#draft as Draft;
    if (draft.lines.length < MAX_LINES && draft.characters + line.text.length <= MAX_CHARACTERS) {
      draft.add(line);
      return;
    }
    this.#draft = new Draft(line);
    this.#draft.isCut = true;
    draft.isCut = true;
    this.#finish(draft);
  }

  /** The doubtful lines were not the draft's, so they are read again, as the start of something else. */
  #endDraft(...next: Line[]): void {
    const draft = this.#draft as Draft;
    if (draft.isWanted) draft.stray = strayAmong([...this.#doubtful, ...next], draft);
    for (const part of draft.withoutOthersStack()) this.#finish(part);
    this.#draft = undefined;
    for (const line of this.#doubtful.splice(0)) this.add(line);
  }
}

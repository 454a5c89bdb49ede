type Line = Record<symbol, unknown>;

/**
 * Tells the format which lines got their values at the log call, so that it adds no later context's to them.
 *
 * A symbol property does that, since it survives the copies that transports and other formats make. But `prettyPrint`
 * would show it, and deleting it makes V8 slow for the rest of the line. So where the format is known to get a line
 * during the call, and only once, a line is marked only if it had to wait.
 */
export class ReadLines {
  readonly #mark = Symbol('throughline');
  /** The line whose log call is under way, until the format has seen it. */
  #writing: Line | undefined = undefined;
  #isInUse = false;
  #arrivesUncopied = false;
  /** The format may see a line again, in a transport. */
  #isMetTwice = false;

  write<R>(line: Line, write: () => R): R {
    // Formats copy an Error even where they pass a plain entry on.
    const marksLate = this.#arrivesUncopied && !this.#isMetTwice && !(line instanceof Error);
    const outer = this.#writing;
    this.#isInUse = true;
    this.#writing = line;
    if (!marksLate) line[this.#mark] = true;
    try {
      return write();
    } finally {
      if (marksLate && this.#writing === line) line[this.#mark] = true;
      this.#writing = outer;
    }
  }

  /** To be asked once for each line that the format gets. */
  has(line: Line): boolean {
    const isBeingWritten = line === this.#writing;
    if (isBeingWritten) {
      this.#writing = undefined;
      this.#arrivesUncopied = true;
    }
    const isMarked = line[this.#mark] !== undefined;
    if (isMarked && !this.#isMetTwice) delete line[this.#mark];
    if (!isMarked && !isBeingWritten) this.#isMetTwice = this.#isInUse;
    return isMarked || isBeingWritten;
  }
}

import { warn } from '../terminal.js';

const MAX_WARNINGS = 5;

interface Problem {
  readonly line: number;
  readonly what: string;
}

/** What could not be read of one file. */
export class Damage {
  readonly #name: string;
  readonly #certain = { count: 0, first: [] as Problem[] };
  readonly #amongSpans = { count: 0, first: [] as Problem[] };
  #unread = 0;
  #firstUnreadLine = 0;

  constructor(name: string) {
    this.#name = name;
  }

  /** What is not certain is damage in a file of spans, and nothing unusual in a log. */
  add(line: number, what: string, isCertain = true): void {
    const problems = isCertain ? this.#certain : this.#amongSpans;
    if (problems.count++ < MAX_WARNINGS) problems.first.push({ line, what });
  }

  addUnread(count: number, line: number): void {
    if (this.#unread === 0) this.#firstUnreadLine = line;
    this.#unread += count;
  }

  tell(hasSpans: boolean): void {
    const kinds = hasSpans ? [this.#certain, this.#amongSpans] : [this.#certain];
    const shown = kinds.flatMap(({ first }) => first).sort((a, b) => a.line - b.line);
    for (const { line, what } of shown.slice(0, MAX_WARNINGS)) warn(`${this.#name}:${line}: ${what}`);
    const more = kinds.reduce((sum, { count }) => sum + count, 0) - MAX_WARNINGS;
    if (more > 0) warn(`${this.#name}: ${more} more problem(s) like these`);
    if (this.#unread === 0) return;
    warn(
      `${this.#name}:${this.#firstUnreadLine}: ${this.#unread} record(s) from here on look like spans, but were not ` +
        "read. The formats are OTLP JSON, Zipkin's JSON version 2 and Jaeger's download",
    );
  }
}

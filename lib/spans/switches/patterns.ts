/** A span name in which `*` stands for any run of characters, and what applies to the names it matches. */
export class Pattern<Value> {
  readonly #parts: readonly string[];
  /** An exact name beats any pattern; among patterns, the one with more fixed characters wins. */
  readonly weight: number;

  constructor(
    pattern: string,
    readonly value: Value,
  ) {
    this.#parts = pattern.split('*');
    this.weight = this.#parts.length === 1 ? Number.MAX_SAFE_INTEGER : this.#parts.join('').length;
  }

  /** Without a regular expression, which could backtrack on a name that a client chose. */
  matches(name: string): boolean {
    const parts = this.#parts;
    const first = parts[0] as string;
    if (parts.length === 1) return name === first;
    const last = parts.at(-1) as string;
    if (!name.startsWith(first) || !name.endsWith(last)) return false;
    let position = first.length;
    for (const part of parts.slice(1, -1)) {
      const found = name.indexOf(part, position);
      if (found === -1) return false;
      position = found + part.length;
    }
    return position <= name.length - last.length;
  }
}

/** Values by pattern. The most specific match wins, and of equals the later one. */
export class PatternTable<Value> {
  readonly #patterns: readonly Pattern<Value>[];

  constructor(entries: Iterable<readonly [string, Value]> = []) {
    const patterns = [...entries].map(([pattern, value]) => new Pattern(pattern, value));
    this.#patterns = patterns.reverse().sort((a, b) => b.weight - a.weight);
  }

  get isEmpty(): boolean {
    return this.#patterns.length === 0;
  }

  lookUp(names: readonly string[]): Value | undefined {
    return this.#patterns.find((pattern) => names.some((name) => pattern.matches(name)))?.value;
  }
}

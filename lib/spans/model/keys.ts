/** Open spans by key. At the limit, the oldest loses its key: it is the likeliest never to be ended. */
export class KeyedSpans<Span> {
  readonly #spans = new Map<unknown, Span>();

  constructor(
    readonly limit: number,
    readonly onEvict: () => void,
  ) {}

  find(key: unknown): Span | undefined {
    return this.#spans.get(key);
  }

  /** Returns the function that frees the key, unless a later span has taken it by then. */
  add(key: unknown, span: Span): () => void {
    const spans = this.#spans;
    spans.delete(key);
    spans.set(key, span);
    if (spans.size > this.limit) {
      spans.delete(spans.keys().next().value);
      this.onEvict();
    }
    return () => {
      if (spans.get(key) === span) spans.delete(key);
    };
  }
}

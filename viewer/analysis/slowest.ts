export interface Found {
  /** Slowest first, by their longest span. */
  readonly traceIds: readonly string[];
  /** More traces matched than these. */
  readonly hasMore: boolean;
}

/** The slowest of the traces that stream by, in memory that depends on `limit` alone. */
export class Slowest {
  readonly #limit: number;
  #durations = new Map<string, number>();
  #toBeat = -1;

  constructor(limit: number) {
    this.#limit = limit;
  }

  wants(traceId: string, duration: number): boolean {
    return duration > this.#toBeat && duration > (this.#durations.get(traceId) ?? -1);
  }

  add(traceId: string, duration: number): void {
    this.#durations.set(traceId, duration);
    if (this.#durations.size > 2 * this.#limit) this.#trim();
  }

  result(): Found {
    this.#trim();
    return { traceIds: [...this.#durations.keys()], hasMore: this.#toBeat >= 0 };
  }

  #trim(): void {
    const ranked = [...this.#durations].sort(([, a], [, b]) => b - a);
    this.#toBeat = ranked[this.#limit]?.[1] ?? this.#toBeat;
    this.#durations = new Map(ranked.slice(0, this.#limit));
  }
}

/** Called once per trace, with the lifecycle readable. */
export interface TraceListener<N extends string = string> {
  onStart?(name: N, value: string): void;
  onStop?(name: N, value: string): void;
  /** A value from outside was turned down. `reason` never quotes it. */
  onReject?(name: N, reason: string): void;
  /** For a stacked `start` of B inside A, hear +A +B −B −A instead of +A −A +B −B +A −A. */
  nested?: boolean | undefined;
}

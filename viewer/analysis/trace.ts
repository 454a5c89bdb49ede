import type { TreeNode } from '../../lib/spans/trees/tree.js';

export interface LogLine {
  /** Milliseconds since the epoch; `undefined` for a line that has no time of its own. */
  readonly time: number | undefined;
  readonly service: string;
  /** In lower case, such as `warn`. */
  readonly level: string | undefined;
  readonly message: string;
  /** The line's other fields, each as text. */
  readonly fields: Readonly<Record<string, string>>;
  /** All that stands beneath the row: the entry's further lines, and the errors among its fields, as stacks. */
  readonly more: readonly string[];
  /** The keys of the fields that `more` has in full, so that a row can leave them out. */
  readonly spelledOut: readonly string[];
}

/** One request's story, as the output formats get it. */
export interface Trace {
  readonly traceId: string;
  /** More than one if a parent is missing from the files. */
  readonly roots: readonly TreeNode[];
  /** Log lines in order of time, by the span they belong to. Those of the trace as a whole are under `undefined`. */
  readonly logs: ReadonlyMap<TreeNode | undefined, readonly LogLine[]>;
}

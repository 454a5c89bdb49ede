// What the command hands to the page's script. Times are whole microseconds, counted from the trace's start.

/** An index into `PageData.texts`. Equal texts mostly share one; a service's name always does. */
export type Text = number;

export type Pairs = readonly (readonly [key: Text, value: Text])[];

export type Interval = readonly [from: number, to: number];

export interface EventData {
  readonly name: Text;
  readonly time: number;
  readonly duration: number | undefined;
  readonly attributes: Pairs | undefined;
  /** It marks the sending or receiving of a message, which most calls have: listed, but not drawn. */
  readonly isWire: true | undefined;
}

export interface LinkData {
  readonly traceId: Text;
  readonly spanId: Text;
  readonly attributes: Pairs | undefined;
}

interface RowFields {
  readonly depth: number;
  readonly service: Text;
  /** A span's label, or the first line of a log line's message. */
  readonly label: Text;
  readonly attributes: Pairs | undefined;
}

export interface SpanRow extends RowFields {
  readonly id: Text;
  readonly name: Text;
  readonly kind: Text;
  readonly start: number;
  readonly total: number;
  readonly self: number;
  /** The stretches that no child covers. Left out if there is no child. */
  readonly alone: readonly Interval[] | undefined;
  /** Its own stretches of the critical path. Left out if the path does not lead through it. */
  readonly critical: readonly Interval[] | undefined;
  readonly error: Text | undefined;
  readonly open: true | undefined;
  readonly slow: true | undefined;
  readonly events: readonly EventData[] | undefined;
  readonly links: readonly LinkData[] | undefined;
  /** An index into `PageData.resources`. */
  readonly resource: number | undefined;
}

export interface LogRow extends RowFields {
  readonly time: number | undefined;
  readonly level: Text | undefined;
  readonly severity: 'error' | 'warning' | 'info' | undefined;
  /** The time of day, after the date if the trace has several. */
  readonly clock: string | undefined;
  /** Date, time and offset from UTC. */
  readonly stamp: string | undefined;
  /** The message as it was logged. Left out if the label has it all. */
  readonly message: Text | undefined;
  /** How many of the attributes, which are its fields, the row shows. The details have the rest. */
  readonly shownFields: number;
  /** The lines beneath the row, such as a stack. */
  readonly more: Text | undefined;
}

export type Row = SpanRow | LogRow;

export const isSpan = (row: Row): row is SpanRow => 'id' in row;

export interface Axis {
  /** What is in view at first. */
  readonly home: Interval;
  /** How far the reader can zoom out: to the first and the last log line. */
  readonly limits: Interval;
}

export interface TraceData {
  readonly axis: Axis;
  /** Parents before their children. */
  readonly rows: readonly Row[];
}

export interface PageData {
  /** In the order of the page's sections. */
  readonly traces: readonly TraceData[];
  readonly texts: readonly string[];
  readonly resources: readonly Pairs[];
  /** CSS colours, by service. */
  readonly colours: Readonly<Record<Text, string>>;
}

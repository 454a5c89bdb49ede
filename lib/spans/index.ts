export { SpanLossError } from './background/losses.js';
export { createSpans, type SpansOptions } from './create-spans.js';
export { b3, b3Single } from './formats/b3.js';
export { fromBinary, toBinary } from './formats/binary.js';
export type { PartialContext, SpanContext, WireFormat } from './formats/context.js';
export { w3c } from './formats/w3c.js';
export { xray } from './formats/xray.js';
export type { Limits } from './model/limits.js';
export type { Attributes, AttributeValue, SpanEvent, SpanKind, SpanLink } from './model/parts.js';
export { ratio, type Sampler } from './model/sampling.js';
export type {
  Address,
  AttributeInput,
  Drops,
  FinishedSpan,
  Instrumentation,
  Reporter,
  Span,
  SpanError,
  SpanOptions,
} from './model/types.js';
export { type FileReporterOptions, fileReporter } from './reporters/file.js';
export { spanTraceId } from './span-trace-id.js';
export type { Spans } from './spans.js';
export type { NamePattern, SwitchOptions } from './switches/switches.js';
export { formatCsv } from './trees/csv.js';
export { formatJson } from './trees/json.js';
export { formatText } from './trees/text.js';
export type { TreeNode } from './trees/tree.js';
export { type TreeReporterOptions, treeReporter } from './trees/tree-reporter.js';

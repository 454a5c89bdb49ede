// What the examples in the docs take for granted. An example that declares one of these names uses its own.
/// <reference types="mocha" />
declare const tracer: import('throughline').Tracer<'X-Trace-ID'>;
declare const spans: import('throughline/spans').Spans;
declare const audit: { write(entry: object): void };
declare const report: (error: unknown) => void;
declare function work(...args: unknown[]): Promise<void>;
declare module '*/tracer' {
  export const tracer: import('throughline').Tracer<'X-Trace-ID', 'tenant'>;
}

/** The call needs a lifecycle and there is none, or it conflicts with the one there is. */
export class TraceStateError extends Error {
  override readonly name = 'TraceStateError';
}

/** `get` was asked for a name that the tracer was not built with. */
export class UnknownTraceError extends Error {
  override readonly name = 'UnknownTraceError';
}

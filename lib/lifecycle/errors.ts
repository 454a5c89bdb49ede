import { shareError } from '../support/shared.js';

/** The call needs a lifecycle and there is none, or it conflicts with the one there is. */
export class TraceStateError extends Error {
  static {
    shareError(TraceStateError, 'TraceStateError');
  }

  override readonly name = 'TraceStateError';
}

/** `get` or `set` was asked for a name that the tracer was not built with. */
export class UnknownTraceError extends Error {
  static {
    shareError(UnknownTraceError, 'UnknownTraceError');
  }

  override readonly name = 'UnknownTraceError';
}

/** What `checkContext` reports: a response was begun outside its request's lifecycle. The stack shows by whom. */
export class ContextError extends Error {
  static {
    shareError(ContextError, 'ContextError');
  }

  override readonly name = 'ContextError';
  /** `lost`: the code ran in no lifecycle. `crossed`: it ran in another one. */
  readonly kind: 'lost' | 'crossed';

  constructor(
    message: string,
    /** The request's own traces. */
    readonly expected: Readonly<Record<string, string>>,
    /** The traces that the code saw. */
    readonly found: Readonly<Record<string, string>> | undefined,
  ) {
    super(message);
    this.kind = found === undefined ? 'lost' : 'crossed';
  }
}

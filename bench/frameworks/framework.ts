import type { Server } from 'node:http';

export const HEADER = 'X-Trace-ID';

/** Both `peer` and `IDs` read or generate an ID, echo it, and make it readable later. */
export type Kind = 'no tracing' | 'peer' | 'IDs';

/** Gives the body of `GET /`, by calling `id` after some awaits. */
export type Job = (id: () => unknown) => Promise<string>;

/** What each framework's file exports as `serve`. It loads only the library of its kind. */
export type Serve = (kind: Kind, job: Job, variant: string | undefined) => Promise<Server>;

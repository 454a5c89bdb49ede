import type { Served } from '../../../lib/lifecycle/served.js';
import type { LowerCaseHeaders } from '../../../lib/values/seed.js';

/** A request as the core sees it. Each transport has one small class for this. */
export interface Incoming {
  readonly headers: LowerCaseHeaders;
  /** Called only with spans on. */
  describe(): Served;
  /** Called only with `forward` on. `name` is in lower case, and `undefined` removes the header. */
  rewrite(name: string, value: string | undefined): void;
}

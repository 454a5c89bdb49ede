import type { Context } from '@opentelemetry/api';
import type { ErrorHandler } from '../../../support/guard.js';
import { reportOnce } from '../../../support/once.js';

/** With these keys Sentry asks its own context manager for a request's scope. */
const ISOLATION_KEYS = [Symbol.for('sentry_fork_isolation_scope'), Symbol.for('sentry_fork_set_isolation_scope')];

const NOT_ISOLATED =
  'Sentry.init() came after registerOpenTelemetry(), so Sentry cannot keep requests apart: its events may have the ' +
  'user, tags and breadcrumbs of another request. See docs/integrations/sentry.md for the set-ups that work.';

/** Sentry says nothing when its context manager is refused, so its first request to ours is the only sign. */
export function reportSentryIsolation(context: Context, report: ErrorHandler): void {
  if (ISOLATION_KEYS.some((key) => context.getValue(key) !== undefined)) reportOnce(report, NOT_ISOLATED);
}

import { rankOf } from '../input/labels/levels.js';

const SEVERITIES = ['error', 'warning', 'info'] as const;

export type Severity = (typeof SEVERITIES)[number];

const LEAST: Record<Severity, number> = { error: rankOf('error'), warning: rankOf('warn'), info: rankOf('info') };

/** What decides a level's colour. `undefined` below `info`, and for a level that is unknown. */
export function severityOf(level: string | undefined): Severity | undefined {
  return SEVERITIES.find((severity) => rankOf(level) >= LEAST[severity]);
}

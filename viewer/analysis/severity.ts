export type Severity = 'error' | 'warning' | 'info';

const SEVERITIES = [
  ['error', /^(?:err|fatal|crit|alert|emerg|panic|severe)/],
  ['warning', /^warn/],
  ['info', /^(?:info|notice)/],
] as const;

/** What decides a level's colour. `undefined` for `debug` and below, and for a level that is unknown. */
export function severityOf(level = ''): Severity | undefined {
  return SEVERITIES.find(([, levels]) => levels.test(level))?.[0];
}

// Times are in microseconds.
export const MILLISECOND = 1000;
export const SECOND = 1000 * MILLISECOND;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Up to which time a duration is rounded to which step. */
const STEPS = [
  [MILLISECOND, 1],
  [SECOND, 100],
  [MINUTE, 10 * MILLISECOND],
  [HOUR, SECOND],
  [DAY, MINUTE],
  [100 * DAY, HOUR],
] as const;

const CLOCK_UNITS = [
  [DAY, 'd', Infinity],
  [HOUR, 'h', DAY],
  [MINUTE, 'm', HOUR],
] as const;

export const microseconds = (milliseconds: number): number => Math.round(milliseconds * MILLISECOND);

const roundTo = (time: number, step: number): number => Math.round(time / step) * step;

/** At most eight characters, so that it fits a column: `420 µs`, `81.7 ms`, `1.25 s`, `5m 6s`. */
export function formatDuration(time: number): string {
  const [, step = DAY] = STEPS.find(([limit, step]) => roundTo(time, step) < limit) ?? [];
  return formatToStep(time, step);
}

/** Like a duration, but never coarser than a millisecond. */
export function formatExact(time: number): string {
  return time < SECOND ? formatDuration(time) : formatToStep(time, MILLISECOND);
}

export function formatOffset(time: number): string {
  return `${time < 0 ? '−' : '+'}${formatExact(Math.abs(time))}`;
}

/** With the digits that tell times `step` apart, in the unit that suits `scale`. */
export function formatToStep(time: number, step: number, scale = roundTo(time, step)): string {
  const rounded = roundTo(time, step);
  const digits = (part: number, unit: number): string =>
    (part / unit).toFixed(Math.max(0, Math.ceil(Math.log10(unit / step))));
  if (scale < MILLISECOND) return `${rounded} µs`;
  if (scale < SECOND) return `${digits(rounded, MILLISECOND)} ms`;
  if (scale < MINUTE) return `${digits(rounded, SECOND)} s`;
  const parts = CLOCK_UNITS.filter(([unit, , next]) => rounded >= unit && step < next).map(
    ([unit, name, next]) => `${Math.floor((rounded % next) / unit)}${name}`,
  );
  if (step < MINUTE || parts.length === 0) parts.push(`${digits(rounded % MINUTE, SECOND)}s`);
  return parts.join(' ');
}

export function formatNumber(count: number): string {
  return `${count}`.replace(/\B(?=(\d{3})+$)/g, ',');
}

export function formatCount(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatNumber(count)} ${count === 1 ? noun : plural}`;
}

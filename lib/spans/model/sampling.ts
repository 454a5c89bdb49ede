import { check, rule } from '../../support/options.js';

/** Decides whether to record a trace for which nobody upstream has decided. */
export type Sampler = (traceId: string, name: string) => boolean;

const LOW_DIGITS = 14;
const aFraction = rule('a number from 0 to 1', (value) => typeof value === 'number' && value >= 0 && value <= 1);

/**
 * Samples this fraction of traces. It decides from the trace ID's low 56 bits, the ones that W3C wants random, so
 * services with the same fraction agree, and a larger fraction keeps all that a smaller one does. The
 * JavaScript SDK's `TraceIdRatioBasedSampler` hashes the whole ID instead, and so picks other traces.
 */
export function ratio(fraction: number): (traceId: string) => boolean {
  check('ratio: the fraction', fraction, aFraction);
  const rejected = 2n ** 56n - BigInt(Math.round(fraction * 2 ** 56));
  const threshold = rejected.toString(16).padStart(LOW_DIGITS, '0');
  // Hex strings of equal length compare as their numbers do.
  return (traceId) => threshold.length === LOW_DIGITS && traceId.slice(-LOW_DIGITS) >= threshold;
}

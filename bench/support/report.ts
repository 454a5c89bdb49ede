import { quantile, type Samples } from './turns.js';

export function printCosts(title: string, samples: Samples, unit: string): void {
  console.log(`\n${title}`);
  for (const [name, values] of Object.entries(samples)) {
    console.log(`  ${name.padEnd(28)} ${quantile(values).toFixed(1).padStart(8)} ${unit}`);
  }
}

/** The median of the generations' ratios, with the lowest and highest. */
export function printRatio(samples: Samples, subject: string, base: string, target?: number): void {
  const ratios = samples[subject]?.map((cost, index) => cost / (samples[base]?.[index] as number));
  const [low, median, high] = [0, 0.5, 1].map((fraction) => quantile(ratios, fraction).toFixed(2));
  const verdict =
    target === undefined ? '' : `  target ${target.toFixed(2)}: ${quantile(ratios) <= target ? 'met' : 'MISSED'}`;
  console.log(`  ${`${subject} / ${base}`.padEnd(48)} ${median} (${low} to ${high})${verdict}`);
}

export interface Effort {
  /** How many times every subject gets a new process, since one process's optimised code can be lucky. */
  generations: number;
  warmUps: number;
  /** Turns per generation. Their mean is one sample, so garbage collection counts in full. */
  rounds: number;
}

export interface Subject {
  /** Its cost during one turn. */
  measure(): Promise<number>;
  stop(): void;
}

/** Samples by subject. Those at the same index were taken over the same stretch of time. */
export type Samples = Record<string, number[]>;

/** Lets the subjects take short turns, so that a noisy neighbour slows them all alike. */
export async function takeTurns(
  names: readonly string[],
  start: (name: string) => Subject,
  effort: Effort,
): Promise<Samples> {
  const samples: Samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let generation = 0; generation < effort.generations; generation++) {
    const subjects = names.map((name) => ({ name, subject: start(name), sum: 0 }));
    try {
      for (let round = -effort.warmUps; round < effort.rounds; round++) {
        // In a new order each time: a subject's background threads run on into the next one's turn.
        for (const entry of shuffled(subjects)) {
          const cost = await entry.subject.measure();
          if (round >= 0) entry.sum += cost;
        }
      }
      for (const { name, sum } of subjects) samples[name]?.push(sum / effort.rounds);
    } finally {
      for (const { subject } of subjects) subject.stop();
    }
  }
  return samples;
}

export function quantile(values: readonly number[] = [], fraction = 0.5): number {
  return values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * fraction)] ?? Number.NaN;
}

function shuffled<Item>(items: readonly Item[]): Item[] {
  const keyed = items.map((item) => ({ item, key: Math.random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

import { Child } from '../support/child.js';
import { printCosts, printRatio } from '../support/report.js';
import { type Effort, type Subject, takeTurns } from '../support/turns.js';
import { OPERATIONS } from './operations.js';

const CALLS_PER_TURN = 20_000;

export async function operations(effort: Effort): Promise<void> {
  for (const [title, { target }] of Object.entries(OPERATIONS)) {
    const start = (library: string): Subject => {
      const child = new Child<number, number>(new URL('subject.js', import.meta.url), [title, library]);
      return { measure: () => child.ask(CALLS_PER_TURN), stop: () => child.stop() };
    };
    const samples = await takeTurns(['throughline', 'OpenTelemetry'], start, effort);
    printCosts(title, samples, 'ns');
    printRatio(samples, 'throughline', 'OpenTelemetry', target);
  }
}

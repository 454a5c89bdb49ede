import { Child } from '../support/child.js';
import { printCosts, printRatio } from '../support/report.js';
import { type Effort, type Subject, takeTurns } from '../support/turns.js';

const LINES_PER_TURN = 5000;
const TARGETS = { winston: 1.6, pino: 1.1, 'pino with fields': 1.1 };

export async function logs(effort: Effort): Promise<void> {
  for (const [logger, target] of Object.entries(TARGETS)) {
    const start = (kind: string): Subject => {
      const child = new Child<number, number>(new URL('subject.js', import.meta.url), [logger, kind]);
      return { measure: () => child.ask(LINES_PER_TURN), stop: () => child.stop() };
    };
    const samples = await takeTurns(['throughline', 'one line by hand'], start, effort);
    printCosts(`A log line: ${logger}`, samples, 'ns');
    printRatio(samples, 'throughline', 'one line by hand', target);
  }
}

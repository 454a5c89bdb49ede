import { Child } from '../support/child.js';
import { printCosts, printRatio } from '../support/report.js';
import { type Effort, type Subject, takeTurns } from '../support/turns.js';
import { DRIVERS, SUBJECTS } from './drivers.js';

const QUERIES_PER_TURN = 500;
const TARGET = 1.05;

export async function queries(effort: Effort): Promise<void> {
  for (const [driver, { variable }] of Object.entries(DRIVERS)) {
    if (!process.env[variable]) {
      console.log(`\n${driver}: not measured, since ${variable} is not set. scripts/with-servers.sh starts a server.`);
      continue;
    }
    const start = (name: string): Subject => {
      const child = new Child<number, number>(new URL('subject.js', import.meta.url), [driver, name]);
      return { measure: () => child.ask(QUERIES_PER_TURN), stop: () => child.stop() };
    };
    const [plain = '', ...traced] = Object.keys(SUBJECTS);
    const samples = await takeTurns([plain, ...traced], start, effort);
    printCosts(`${driver}: the caller's CPU time per query on a pool, over loopback`, samples, 'µs');
    for (const name of traced) printRatio(samples, name, plain, TARGET);
  }
}

import { Child } from '../support/child.js';
import { printCosts, printRatio } from '../support/report.js';
import { type Effort, type Subject, takeTurns } from '../support/turns.js';
import { DRIVERS, SUBJECTS } from './drivers.js';

const QUERIES_PER_TURN = 500;
const TARGET = 1.05;
/**
 * Until mysql2's pool is optimised, its queries outlive a collection, traced or not. Depending on when that is, V8 may
 * go on to make all later ones in the old generation. That would decide the ratio, so it is ruled out for every subject.
 */
const FLAGS = ['--no-allocation-site-pretenuring'];

export async function queries(effort: Effort): Promise<void> {
  for (const [driver, { variable, statements }] of Object.entries(DRIVERS)) {
    if (!process.env[variable]) {
      console.log(`\n${driver}: not measured, since ${variable} is not set. scripts/with-servers.sh starts a server.`);
      continue;
    }
    for (const [answer, statement] of Object.entries(statements)) await compare(driver, answer, statement, effort);
  }
}

async function compare(driver: string, answer: string, statement: string, effort: Effort): Promise<void> {
  const start = (name: string): Subject => {
    const child = new Child<number, number>(new URL('subject.js', import.meta.url), [driver, name, statement], FLAGS);
    return { measure: () => child.ask(QUERIES_PER_TURN), stop: () => child.stop() };
  };
  const [plain = '', ...traced] = Object.keys(SUBJECTS);
  const samples = await takeTurns([plain, ...traced], start, effort);
  printCosts(`${driver}: the caller's CPU time per query of ${answer}, on a pool over loopback`, samples, 'µs');
  for (const name of traced) printRatio(samples, name, plain, TARGET);
}

import { Child } from '../support/child.js';
import { Load } from '../support/load.js';
import { printCosts, printRatio } from '../support/report.js';
import { type Effort, type Subject, takeTurns } from '../support/turns.js';
import type { Question } from './subject.js';
import { TRACINGS } from './tracings.js';

const FRAMEWORKS = ['Koa', 'Express'];
const CONCURRENCY = 10;
const REQUESTS_PER_TURN = 1000;

function start(framework: string, name: string, concurrency = CONCURRENCY): Child<Question, number> {
  return new Child(new URL('subject.js', import.meta.url), [framework, name, `${concurrency}`]);
}

function inMemory(child: Child<Question, number>): Subject {
  return { measure: () => child.ask(REQUESTS_PER_TURN), stop: () => child.stop() };
}

/** The server's CPU time, because on a small machine the load generator limits the rate. */
function overLoopback(child: Child<Question, number>): Subject {
  let load: Load | undefined;
  return {
    async measure() {
      load ??= new Load(`http://127.0.0.1:${await child.ask('listen')}`);
      await child.ask('cpu per request');
      await load.send(REQUESTS_PER_TURN);
      return child.ask('cpu per request');
    },
    stop: () => child.stop(),
  };
}

async function compare(title: string, subject: typeof inMemory, effort: Effort): Promise<void> {
  for (const framework of FRAMEWORKS) {
    const samples = await takeTurns(Object.keys(TRACINGS), (name) => subject(start(framework, name)), effort);
    printCosts(`${framework}: ${title}`, samples, 'µs');
    printRatio(samples, 'IDs', 'floor', 1.1);
    printRatio(samples, 'IDs', 'cls-rtracer', 1);
    printRatio(samples, 'dropped spans', 'floor', framework === 'Koa' ? 1.15 : 1.25);
    printRatio(samples, 'spans', 'OpenTelemetry', framework === 'Koa' ? 0.6 : 0.85);
  }
}

export const requests = (effort: Effort): Promise<void> => compare('a whole request, in memory', inMemory, effort);

/** With less effort, since its turns take several times as long. */
export function loopback({ generations, warmUps, rounds }: Effort): Promise<void> {
  const effort = {
    generations: Math.min(generations, 5),
    warmUps: Math.min(warmUps, 20),
    rounds: Math.min(rounds, 15),
  };
  return compare('CPU time per request, over loopback', overLoopback, effort);
}

export async function concurrency(effort: Effort): Promise<void> {
  const kinds = ['floor', 'IDs', 'spans'];
  const names = kinds.flatMap((kind) => [`${kind} at ${CONCURRENCY}`, `${kind} at ${CONCURRENCY * 10}`]);
  const subject = (name: string): Subject => {
    const [kind = '', connections] = name.split(' at ');
    return inMemory(start('Koa', kind, Number(connections)));
  };
  const samples = await takeTurns(names, subject, effort);
  printCosts('Koa: a whole request in memory, by requests in flight', samples, 'µs');
  for (const kind of kinds) printRatio(samples, `${kind} at ${CONCURRENCY * 10}`, `${kind} at ${CONCURRENCY}`);
}

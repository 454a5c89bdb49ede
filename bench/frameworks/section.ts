import { Child } from '../support/child.js';
import { findNestFromHere } from '../support/nest-path.js';
import { printCosts, printRatio } from '../support/report.js';
import { type Effort, type Subject, takeTurns } from '../support/turns.js';
import type { Kind } from './framework.js';

const FRAMEWORKS: { title: string; peer: string; file: string; variant?: string }[] = [
  { title: 'Nest on Express', peer: 'nestjs-cls', file: 'nest', variant: 'Express' },
  { title: 'Nest on Fastify', peer: 'nestjs-cls', file: 'nest', variant: 'Fastify' },
  { title: 'Hapi', peer: 'cls-rtracer', file: 'hapi' },
  { title: 'Hono', peer: 'request-id', file: 'hono' },
];
const REQUESTS_PER_TURN = 500;

export async function frameworks(effort: Effort): Promise<void> {
  findNestFromHere();

  for (const { title, peer, file, variant = '' } of FRAMEWORKS) {
    const start = (name: string): Subject => {
      const kind = (name === peer ? 'peer' : name) as Kind;
      const child = new Child<number, number>(new URL('subject.js', import.meta.url), [file, kind, variant]);
      return { measure: () => child.ask(REQUESTS_PER_TURN), stop: () => child.stop() };
    };
    const samples = await takeTurns(['no tracing', peer, 'IDs'], start, effort);
    printCosts(`${title}: a whole request, in memory`, samples, 'µs');
    printRatio(samples, 'IDs', 'no tracing');
    printRatio(samples, 'IDs', peer, 1.05);
  }
}

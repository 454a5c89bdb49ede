import { createServer } from 'node:http';
import { Child } from '../support/child.js';
import { listenOnLoopback } from '../support/listen.js';
import { printCosts, printRatio } from '../support/report.js';
import { type Effort, type Subject, takeTurns } from '../support/turns.js';
import { CLIENTS, HEADER } from './clients.js';

const CALLS_PER_TURN = 200;
const TARGETS: Record<string, number> = { axios: 1.15, fetch: 1.08 };

export async function calls(effort: Effort): Promise<void> {
  // It answers with the ID, so a subject that does not send the right one fails.
  const server = createServer({ keepAliveTimeout: 60_000 }, (req, res) =>
    res.end(JSON.stringify({ id: req.headers[HEADER.toLowerCase()] })),
  );
  const origin = `http://127.0.0.1:${await listenOnLoopback(server)}`;
  try {
    for (const [client, subjects] of Object.entries(CLIENTS)) {
      const start = (name: string): Subject => {
        const child = new Child<number, number>(new URL('subject.js', import.meta.url), [client, name, origin]);
        return { measure: () => child.ask(CALLS_PER_TURN), stop: () => child.stop() };
      };
      const [byHand = ''] = Object.keys(subjects);
      const samples = await takeTurns(Object.keys(subjects), start, effort);
      printCosts(`${client}: the caller's CPU time per call, over loopback`, samples, 'µs');
      printRatio(samples, 'IDs', byHand, TARGETS[client]);
      printRatio(samples, 'IDs with hosts', byHand, client === 'fetch' ? TARGETS.fetch : undefined);
    }
  } finally {
    server.close();
  }
}

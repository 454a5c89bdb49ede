import { setTimeout as sleep } from 'node:timers/promises';
import { tracer } from './tracer';

/** The ID at this place, after a wait in which other requests run. */
export async function idAt(place) {
  await sleep(Math.random() * 20);
  return `${place}=${tracer.trySnapshot()?.['X-Trace-ID'] ?? 'none'}`;
}

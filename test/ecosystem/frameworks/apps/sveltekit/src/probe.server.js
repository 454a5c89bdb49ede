import { setTimeout as sleep } from 'node:timers/promises';
// biome-ignore lint/style/noRestrictedImports: this is the app's own lib.
import { tracer } from './lib/server/tracer';

/** The ID at this place, after a wait in which other requests run. */
export async function idAt(place) {
  await sleep(Math.random() * 20);
  return `${place}=${tracer.trySnapshot()?.['X-Trace-ID'] ?? 'none'}`;
}

export async function loadAll(fetch) {
  const inner = await (await fetch('/api')).text();
  const backend = await (await fetch(process.env.BACKEND)).json();
  return [await idAt('load'), inner, `backend=${backend.id ?? 'none'}`];
}

import { sequence } from '@sveltejs/kit/hooks';
import { handle as tracing } from './hooks.server';
import { idAt } from './probe.server.js';

export { handleError, handleFetch } from './hooks.server';

async function guard({ event, resolve }) {
  if (event.url.pathname === '/guarded') throw new Error(await idAt('guard'));
  return resolve(event);
}

export const handle = sequence(tracing, guard);

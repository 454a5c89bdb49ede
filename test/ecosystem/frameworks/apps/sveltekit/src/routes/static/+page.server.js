import { loadAll } from '../../probe.server.js';

export const prerender = true;
export const load = async ({ fetch }) => ({ ids: await loadAll(fetch) });

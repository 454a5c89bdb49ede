import { idAt } from './probe.server.js';

export const loader = async () => new Response(await idAt('endpoint'));

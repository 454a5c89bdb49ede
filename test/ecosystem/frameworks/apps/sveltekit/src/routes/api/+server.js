import { idAt } from '../../probe.server.js';

export const GET = async () => new Response(await idAt('endpoint'));

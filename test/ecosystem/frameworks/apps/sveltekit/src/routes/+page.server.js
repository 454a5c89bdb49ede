import { idAt, loadAll } from '../probe.server.js';

export const load = async ({ fetch }) => ({
  ids: await loadAll(fetch),
  later: idAt('wait').then(() => idAt('streamed')),
});

export const actions = {
  async default({ fetch }) {
    const { id, body } = await (await fetch(process.env.BACKEND, { method: 'POST', body: 'sent' })).json();
    return { ids: [await idAt('action'), `${body}=${id}`] };
  },
};

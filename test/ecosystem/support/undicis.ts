import { afterTest } from '../../support/network.js';

export const NODE = Number.parseInt(process.versions.node, 10);

/** Each version of undici that this Node can run. */
export const undicis = { 6: await import('undici6'), 7: await import('undici') };
if (NODE >= 22) undicis[8] = await import('undici8');

export function closing(dispatcher) {
  afterTest(() => dispatcher.destroy());
  return dispatcher;
}

export const textOf = async (responding) => (await responding).body.text();

import { randomUUID } from 'node:crypto';
import { Agent } from 'node:http';
import { expect } from 'chai';
import { afterTest, send, until } from '../../../../support/network.js';

const ACTION = /\$ACTION_ID_(\w+)/;

export const newKey = () => randomUUID().slice(0, 8);

export async function get(server, path, headers = {}) {
  const response = await send(server, { path, headers });
  return { ...response, id: response.headers['x-trace-id'] };
}

/** The request that a browser makes for the order form's action. */
export async function actionRequest(server) {
  const [, action] = ACTION.exec((await get(server, `/orders/${newKey()}`)).text);
  return (key, headers = {}) => ({
    path: `/orders/${key}`,
    method: 'POST',
    headers: { 'next-action': action, 'content-type': 'text/plain', ...headers },
    body: JSON.stringify([key]),
  });
}

/**
 * Makes 30 requests at once over 10 kept connections, half of them with an ID. Each must have an ID of its own: in its
 * response, and in each of `places`, for the tracer and on `fetch`, which must send its tenant too.
 */
export async function expectOwnIds({ server, upstream }, requestFor, places) {
  const agent = new Agent({ keepAlive: true, maxSockets: 10 });
  afterTest(() => agent.destroy());
  const keys = Array.from({ length: 30 }, newKey);
  const ask = async (key, index) => {
    const request = requestFor(key);
    const given = index % 2 === 0 ? { 'x-trace-id': `id-${key}` } : {};
    const sent = { ...request.headers, ...given, 'x-tenant-id': key };
    const { status, headers } = await send(server, { ...request, headers: sent, agent });
    expect(status, server.output).to.be.below(400);
    expect(headers).to.include(given);
    return headers['x-trace-id'];
  };
  const ids = await Promise.all(keys.map(ask));
  expect(new Set(ids).size).to.equal(keys.length);
  // If a call never comes, the comparison says which.
  await until(() => keys.every((key) => upstream.callsFor(key).length >= places.length)).catch(() => {});
  for (const [index, key] of keys.entries()) {
    const seen = upstream.callsFor(key).map(({ place, id, idInside, tenant }) => [place, id, idInside ?? id, tenant]);
    expect(seen).to.have.deep.members(places.map((place) => [place, ids[index], ids[index], key]));
  }
}

/** The JSON values on the server's lines that begin with `kind`. */
export function printed(server, kind) {
  const lines = server.output.split('\n').slice(0, -1);
  return lines.filter((line) => line.startsWith(`${kind} `)).map((line) => JSON.parse(line.slice(kind.length)));
}

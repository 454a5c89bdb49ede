const PARTS = [
  '',
  '/body-limit',
  '/cache',
  '/compress',
  '/cookie',
  '/cors',
  '/etag',
  '/http-exception',
  '/proxy',
  '/streaming',
];

async function load(name, from) {
  return Object.assign({ name }, ...(await Promise.all(PARTS.map((part) => import(from + part)))));
}

/** Each version of Hono that runs here, with the exports of its helpers and middleware. */
export const honos = [await load('Hono 4', 'hono')];
if (Number.parseInt(process.versions.node, 10) >= 22) honos.push(await load('Hono 5', 'hono5'));

// Prints how many of 200 finished requests survive collection, with cls-hooked mounted first and holding `req`.
const { once } = require('node:events');
const { get } = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');
const { createNamespace } = require('cls-hooked');
const express = require('express');
const { Tracer } = require('throughline');
const { expressTracing } = require('throughline/express');

const namespace = createNamespace('requests');
const references = [];

function holdRequest(req, _res, next) {
  references.push(new WeakRef(req));
  namespace.run(() => {
    namespace.set('req', req);
    next();
  });
}

async function main() {
  const app = express().use(holdRequest, expressTracing(Tracer.create('X-Trace-ID')), (_req, res) => res.send('ok'));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  for (let count = 0; count < 200; count++) {
    const [response] = await once(get({ host: '127.0.0.1', port: server.address().port, agent: false }), 'response');
    await response.toArray();
  }
  server.close();
  for (let round = 0; round < 10; round++) await sleep(20, globalThis.gc());
  console.log(`${references.filter((reference) => reference.deref()).length}`);
}

void main();

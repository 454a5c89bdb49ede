import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import axios from 'axios';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { open, readResponse, until } from '../../support/network.js';
import { serverNamed } from '../../support/servers.js';
import { ID, observed, seededRandom } from '../../support/tracing.js';

const REQUESTS = 10_000;

describe('10,000 interleaved requests across two services', () => {
  it('loses no ID, crosses none, and stops each lifecycle once', async () => {
    const random = seededRandom(2026);
    const plans = Array.from({ length: REQUESTS }, () => ({
      sendsId: random() < 0.7,
      fault: ['gateway', 'backend', 'hang-up'][Math.floor(random() * 20)],
      delays: [random() * 4, random() * 4, random() * 8],
      seen: [],
    }));
    const [gateway, backend] = [observed(), observed()];
    const planOf = (req) => plans[req.url.slice(1)];
    let busy = 0;

    function handlerOf({ id }, name, delay, work) {
      return async (req, res) => {
        const plan = planOf(req);
        const note = () => plan.seen.push(id());
        busy++;
        res.on('close', note);
        try {
          await sleep(plan.delays[delay]);
          note();
          await work(req);
          note();
          if (plan.fault === name) throw new Error('planned');
          return 'ok';
        } finally {
          busy--;
        }
      };
    }

    const koa = await serverNamed('Koa 3').start({
      tracer: backend.tracer,
      handle: handlerOf(backend, 'backend', 0, (req) => req.toArray()),
    });
    const client = axios.create({ baseURL: koa.url, proxy: false, httpAgent: new http.Agent({ keepAlive: true }) });
    traceAxios(gateway.tracer, client);
    const express = await serverNamed('Express 5').start({
      tracer: gateway.tracer,
      handle: handlerOf(gateway, 'gateway', 1, (req) => client.post(req.url, 'body')),
    });

    // Closing an idle connection could race with the next request on it, which is no failure of tracing.
    for (const { server } of [koa, express]) server.keepAliveTimeout = 0;

    const agent = new http.Agent({ keepAlive: true });
    let next = 0;
    async function sendAll() {
      while (next < REQUESTS) {
        const number = next++;
        const plan = plans[number];
        const request = open(express, {
          path: `/${number}`,
          agent,
          headers: plan.sendsId ? { [ID]: `r${number}` } : {},
        });
        request.stream.end();
        if (plan.fault === 'hang-up') request.hangUp(await sleep(plan.delays[2]));
        else plan.response = await readResponse(request);
      }
    }
    await Promise.all(Array.from({ length: 100 }, sendAll));
    await until(
      () => busy === 0 && [gateway, backend].every(({ events }) => count(events, '+') === count(events, '-')),
    );

    const served = plans.filter(({ seen }) => seen.length > 0);
    for (const [number, { sendsId, fault, seen, response }] of plans.entries()) {
      const expected = sendsId ? `r${number}` : (response?.headers['x-trace-id'] ?? seen[0]);
      expect(
        seen.filter((value) => value === undefined || value !== expected),
        `request ${number}`,
      ).to.deep.equal([]);
      if (response === undefined) continue;
      expect([response.status, response.headers['x-trace-id']]).to.deep.equal([fault ? 500 : 200, expected]);
      expect(seen.length).to.be.at.least(5);
    }
    expect(new Set(served.map(({ seen }) => seen[0])).size).to.equal(served.length);
    for (const { events, errors } of [gateway, backend]) {
      expect([events.length, new Set(events).size]).to.deep.equal([served.length * 2, served.length * 2]);
      expect(errors).to.deep.equal([]);
    }
  }).timeout(180_000);
});

function count(events, sign) {
  return events.filter((event) => event.startsWith(sign)).length;
}

import { once } from 'node:events';
import { expect } from 'chai';
import { httpTracing } from 'throughline/http';
import { connect, listen, open, send, until } from '../../../support/network.js';
import { withSpans } from '../../../support/spans.js';

const outcomesOf = (reported) =>
  reported.map(({ attributes, error }) => [attributes['http.response.status_code'], error?.type]);

describe("the outcome of a request on Node's response", () => {
  const HANG_UPS = {
    'a head that waits for its body': [(res) => res.writeHead(201), [undefined, 'aborted']],
    'an event stream by setHeader': [
      (res) => res.setHeader('Content-Type', 'text/event-stream').write(':'),
      [200, undefined],
    ],
    'an event stream by writeHead': [
      (res) => res.writeHead(200, { 'CONTENT-TYPE': 'text/event-stream', other: '1' }).write(':'),
      [200, undefined],
    ],
    'a text that only mentions one': [
      (res) => res.writeHead(200, { 'x-content-type': 'text/event-stream' }).write(':'),
      [200, 'aborted'],
    ],
  };
  for (const [what, [respond, outcome]] of Object.entries(HANG_UPS)) {
    it(`is recorded when the client leaves ${what}`, async () => {
      const { tracer, reported } = withSpans();
      const target = await listen(httpTracing(tracer, (_req, res) => respond(res)));
      const request = open(target);
      request.stream.end();
      await once(target.server, 'request');
      request.hangUp();
      await until(() => reported.length === 1);
      expect(outcomesOf(reported)).to.deep.equal([outcome]);
    });
  }

  const BEFORE = {
    'was sent': [(res) => res.writeHead(202).end(), [202, undefined]],
    'was cut off': [(res) => res.destroy(), [undefined, 'aborted']],
  };
  for (const [what, [respond, outcome]] of Object.entries(BEFORE)) {
    it(`is recorded for a response that ${what} before the middleware ran`, async () => {
      const { tracer, reported } = withSpans();
      const late = httpTracing(tracer, () => {});
      const target = await listen((req, res) => respond(res.on('close', () => setImmediate(late, req, res))));
      await send(target).catch(() => {});
      await until(() => reported.length === 1);
      expect(outcomesOf(reported)).to.deep.equal([outcome]);
    });
  }

  it('has no status for a pipelined response that never had its turn', async () => {
    const { tracer, reported, events } = withSpans();
    const handler = (req, res) => req.url === '/second' && res.end('ready');
    const { socket } = await connect(await listen(httpTracing(tracer, handler)));
    socket.write('GET /first HTTP/1.1\r\nHost: a\r\n\r\nGET /second HTTP/1.1\r\nHost: a\r\n\r\n');
    await until(() => events.length === 2);
    socket.destroy();
    await until(() => reported.length === 2);
    expect(outcomesOf(reported)).to.deep.equal(Array(2).fill([undefined, 'aborted']));
  });
});

import { once } from 'node:events';
import { createServer } from 'node:http';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import { traceUpgrades } from 'throughline/http';
import { delivery, until } from '../../../support/network.js';
import { withSpans } from '../../../support/spans.js';
import { ID, observed } from '../../../support/tracing.js';

const ECHO = `${ID}: A\r\n`;

/** Node lets any duplex stream be a connection. What the server writes to this one can be read from it. */
function taken(tracer, { method = 'GET', socket = new PassThrough({ highWaterMark: 2 ** 20 }), options } = {}) {
  const server = createServer();
  traceUpgrades(tracer, server, options);
  server.emit(
    method === 'CONNECT' ? 'connect' : 'upgrade',
    { method, url: '/', headers: { 'x-trace-id': 'A' } },
    socket,
  );
  return socket;
}

const sentOn = async (socket) => (await socket.end().toArray()).join('');

describe('a response that is written to the socket', () => {
  const FINAL = 'HTTP/1.1 101 Switching\r\nA: 1\r\nBb: 22\r\n';
  const padded = (length) => `${FINAL}C: ${'x'.repeat(length - FINAL.length - 7)}\r\n`;
  /** What comes before the empty line, and whether the echo follows it. */
  const HEADS = {
    'interim heads with headers': [`HTTP/1.1 103 Early\r\nLink: <a>\r\nB: 2\r\n\r\nHTTP/1.1 102\r\n\r\n${FINAL}`, true],
    'an interim head with bare line feeds': [`HTTP/1.0 100 Continue\nA: 1\n\n${FINAL}`, true],
    'a head whose headers end in bare line feeds': ['HTTP/1.1 400\nA: 1\nB: 2\n', true],
    'a header whose name ends like ours': [`${FINAL}Old-${ID}: B\r\n`, true],
    'a head of 64 KB': [padded(65_536), true],
    'a head of one byte more': [padded(65_537), false],
    'an interim head alone': ['HTTP/1.1 103 Early\r\n', false],
    'a head after other text': [`> ${FINAL}`, false],
    'a status that is no number': ['HTTP/1.1 abc\r\n', false],
  };
  for (const [what, [head, isEchoed]] of Object.entries(HEADS)) {
    it(`gets ${isEchoed ? 'the' : 'no'} echo after ${what}`, async () => {
      const socket = taken(observed().tracer);
      socket.write(head.slice(0, 10));
      socket.write(`${head.slice(10)}\r\n`);
      expect(await sentOn(socket)).to.equal(`${head}${isEchoed ? ECHO : ''}\r\n`);
    });
  }

  it('gets one echo, and calls back the write that carries it', async () => {
    const socket = taken(observed().tracer);
    await new Promise((resolve) => socket.write(`${FINAL}\r\n`, resolve));
    socket.write(`${FINAL}\r\n`);
    expect(await sentOn(socket)).to.equal(`${FINAL}${ECHO}\r\n${FINAL}\r\n`);
  });

  it('may end with no bytes', async () => {
    const socket = taken(observed().tracer);
    await new Promise((resolve) => socket.end(resolve));
    expect(await socket.toArray()).to.deep.equal([]);
  });

  /** The method, what is written, and whether that ends the span while the socket is open. */
  const ANSWERS = {
    'a 299 to CONNECT': ['CONNECT', 'HTTP/1.1 299\r\n\r\n', true],
    'a 300 to CONNECT': ['CONNECT', 'HTTP/1.1 300\r\n\r\n', false],
    'a 200 to an upgrade': ['GET', 'HTTP/1.1 200\r\n\r\n', false],
    'another protocol': ['GET', 'SSH', true],
    'half a head': ['GET', 'HTTP/1.1 1', false],
    'a head that reaches 64 KB unfinished': ['GET', 'HTTP/1.1 101 '.padEnd(65_536, 'x'), true],
  };
  for (const [what, [method, written, endsAtOnce]] of Object.entries(ANSWERS)) {
    it(`ends the span ${endsAtOnce ? 'at once' : 'with the socket'} after ${what}`, async () => {
      const { tracer, reported } = withSpans();
      const socket = taken(tracer, { method });
      socket.write(written);
      await delivery();
      expect(reported).to.have.length(endsAtOnce ? 1 : 0);
      socket.destroy();
      await until(() => reported.length === 1);
    });
  }

  it('ends the lifecycle of a socket that had closed before', async () => {
    const { tracer, events } = observed();
    const socket = new PassThrough().destroy();
    await once(socket, 'close');
    taken(tracer, { socket });
    await delivery();
    expect(events).to.deep.equal(['+A', '-A']);
  });
});

describe("a server's other events, beside traceUpgrades", () => {
  it('pass as they are, as does an upgrade without a request or a socket', () => {
    const { tracer, events } = observed();
    const server = createServer();
    traceUpgrades(tracer, server);
    const calls = [
      ['other', {}, new PassThrough()],
      ['upgrade'],
      ['upgrade', {}],
      ['connect', null, new PassThrough()],
    ];
    expect([calls.map((args) => server.emit(...args)), events]).to.deep.equal([calls.map(() => false), []]);
  });
});

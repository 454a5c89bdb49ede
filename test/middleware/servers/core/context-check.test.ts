import { runInThisContext } from 'node:vm';
import { expect } from 'chai';
import { httpTracing } from 'throughline/http';
import { listen, send } from '../../../support/network.js';
import { runModule } from '../../../support/process.js';
import { ID, observed } from '../../../support/tracing.js';

describe('checkContext', () => {
  it('reports 100 times in all, however many places there are, and leaves the stack limit as it was', async () => {
    const { tracer, errors } = observed();
    const { stackTraceLimit } = Error;
    const respond = (req, res) => {
      const name = `place${req.url.slice(1)}`;
      tracer.detach({ [name]: () => void res.end() }[name]);
    };
    const target = await listen(httpTracing(tracer, respond, { checkContext: true }));
    for (let place = 0; place < 110; place++) await send(target, { path: `/${place}` });
    expect([errors.length, Error.stackTraceLimit]).to.deep.equal([100, stackTraceLimit]);
    expect(errors[99].message).to.match(/at place99 .*No more reports follow\.$/);
  });

  for (const filename of ['/app/dist/middleware/auth.js', '/app/dist/lib/pool.js', '/my app/dist/shared/core.js']) {
    it(`names the user's place in ${filename}, whatever our own files are called`, async () => {
      const { tracer, errors } = observed();
      const answer = runInThisContext('(function toBlame(res) { res.end(); })', { filename });
      const respond = (_req, res) => tracer.detach(() => answer(res));
      await send(await listen(httpTracing(tracer, respond, { checkContext: true })));
      expect(errors[0].message).to.include(`at toBlame (${filename}:1:`);
    });
  }

  it('names the place in a warning where there is no onError', async () => {
    const { stderr } = await runModule(`
      import { createServer } from 'node:http';
      import { Tracer } from 'throughline';
      import { httpTracing } from 'throughline/http';
      const tracer = Tracer.create('id');
      const respond = (req, res) => tracer.detach(function toBlame() { res.end(); });
      const server = createServer(httpTracing(tracer, respond, { checkContext: true })).listen(0, '127.0.0.1', async () => {
        await fetch('http://127.0.0.1:' + server.address().port, { headers: { id: 'A', connection: 'close' } });
        server.close();
      });`);
    expect(stderr).to.match(/ThroughlineWarning: Context lost: the response to id A .* at toBlame /);
  });

  /** The report of a response that is begun outside, with `frames` for a stack. */
  async function reportWith(frames) {
    const { tracer, errors } = observed((builder) => builder.trace('Flow', () => 'F'));
    const respond = (_req, res) => {
      const { prepareStackTrace } = Error;
      Error.prepareStackTrace = () => ['Error', ...frames].join('\n');
      try {
        tracer.detach(() => res.writeHead(200));
      } finally {
        Error.prepareStackTrace = prepareStackTrace;
        res.end();
      }
    };
    await send(await listen(httpTracing(tracer, respond, { checkContext: true })), { headers: { [ID]: 'A' } });
    expect(errors).to.have.length(1);
    return errors[0];
  }
  const NOT_THE_USERS = [
    '    at check (/linked/exchange.js:10:20)',
    '    at /linked/hook.js:300:40',
    '    at /linked/exchange.js:111:222',
    '    at other (/linked/hook.js:1:2)',
    '    at end (node:_http_outgoing:1:1)',
    '    at node:internal/timers:1:1',
    '    at send (/app/node_modules/a/index.js:1:1)',
    '    at send (C:\\app\\node_modules\\a\\index.js:1:1)',
    '    at Array.forEach (<anonymous>)',
  ];
  const LOST = 'Context lost: the response to X-Trace-ID A, Flow F was begun outside any lifecycle';
  const CURE =
    'Wrap the callback in tracer.bind() or tracer.preserve() where it is handed to a pool, queue or emitter, or mount the tracing ' +
    'middleware again after a middleware that does this.';

  it("names no place where no frame is the user's, and keeps every frame", async () => {
    const { name, message, stack } = await reportWith(NOT_THE_USERS);
    expect(message).to.equal(`${LOST}. ${CURE}`);
    expect(stack.split('\n')).to.deep.equal([`${name}: ${message}`, ...NOT_THE_USERS]);
  });

  it("names the first frame that is the user's", async () => {
    const { message } = await reportWith([...NOT_THE_USERS, '    at /app/a.js:1:2', '    at /app/b.js:1:2']);
    expect(message).to.equal(`${LOST}, at /app/a.js:1:2. ${CURE}`);
  });

  it('finds the place beneath more frames than Node keeps', async () => {
    const { tracer, errors } = observed();
    const filename = '/app/node_modules/deep/index.js';
    const deep = runInThisContext('(function deep(n, res) { n ? deep(n - 1, res) : res.end(); })', { filename });
    const respond = (_req, res) => tracer.detach({ toBlame: () => deep(20, res) }.toBlame);
    await send(await listen(httpTracing(tracer, respond, { checkContext: true })));
    expect(errors[0].message).to.include('at toBlame ');
  });

  it('reports a lifecycle that shares only some of the values', async () => {
    const { tracer, errors } = observed((builder) => builder.trace('Flow', () => 'F'));
    const respond = (_req, res) => tracer.run(() => res.end(), { [ID]: 'other' });
    await send(await listen(httpTracing(tracer, respond, { checkContext: true })));
    expect(errors.map(({ kind }) => kind)).to.deep.equal(['crossed']);
  });
});

import { runInThisContext } from 'node:vm';
import { expect } from 'chai';
import { httpTracing } from 'throughline/http';
import { listen, send } from '../../../support/network.js';
import { runModule } from '../../../support/process.js';
import { observed } from '../../../support/tracing.js';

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
});

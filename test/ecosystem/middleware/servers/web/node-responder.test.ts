import { expect } from 'chai';
import { webTracing } from 'throughline/web';
import { listen, send, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, thrower } from '../../../../support/tracing.js';
import { bytes } from '../../../support/web-hosts.js';

/** A server that passes Node's `req` and `res`, and leaves the handler's result to `consume`. */
async function served(tracer, handler, consume, options = {}) {
  const traced = webTracing(tracer, handler, options);
  let outcome;
  const target = await listen(async (incoming, outgoing) => {
    const request = new Request('http://shop.test/', { headers: { [ID]: 'A' } });
    try {
      outcome = await consume(traced(request, { incoming, outgoing }));
    } catch {
      outgoing.statusCode = 500;
    }
    outgoing.end();
  });
  const { headers } = await send(target);
  return { outcome, headers };
}

describe("a Response that is written to Node's res", () => {
  const READERS = {
    cancel: (body) => body.cancel(),
    "a reader's cancel": (body) => body.getReader().cancel(),
    "a reader's read": (body) => body.getReader().read(),
    pipeTo: (body) => body.pipeTo(new WritableStream()),
    pipeThrough: (body) => body.pipeThrough(new TransformStream()).pipeTo(new WritableStream()),
  };
  for (const [how, read] of Object.entries(READERS)) {
    it(`runs the source of its body inside, for ${how}`, async () => {
      const { tracer, id } = observed();
      const seen = [];
      const source = {
        pull(controller) {
          seen.push(id());
          controller.enqueue(bytes('a'));
          controller.close();
        },
        cancel: () => void seen.push(id()),
      };
      const response = new Response(new ReadableStream(source, { highWaterMark: 0 }));
      await served(
        tracer,
        () => response,
        ({ body }) => read(body),
      );
      expect(seen).to.deep.equal(['A']);
    });
  }

  it('is passed on as it is if it is no response, has no body, or cannot be looked at', async () => {
    const { tracer, errors } = observed();
    const error = new Error('no body');
    const broken = Object.defineProperty({ status: 200, headers: new Headers() }, 'body', { get: thrower(error) });
    for (const result of [undefined, { status: 200 }, { headers: {} }, new Response(null), broken]) {
      const { outcome } = await served(
        tracer,
        () => result,
        (got) => got === result,
      );
      expect(outcome).to.equal(true);
    }
    expect(errors).to.deep.equal([error]);
  });

  it("loses another server's ID, unless there is no echo or its body is used up", async () => {
    const theirs = () => new Response('ok', { headers: { [ID]: 'theirs', date: 'today' } });
    const used = theirs();
    await used.text();
    const idLeft = async (response, options) =>
      (
        await served(
          observed().tracer,
          () => response,
          ({ headers }) => headers.get(ID),
          options,
        )
      ).outcome;
    expect([await idLeft(theirs()), await idLeft(theirs(), { echo: false }), await idLeft(used)]).to.deep.equal([
      null,
      'theirs',
      'theirs',
    ]);
  });

  it('keeps where a fetch result came from', async () => {
    const backend = await listen((req, res) => {
      res.writeHead(req.url === '/' ? 302 : 200, { location: '/moved', [ID]: 'theirs' }).end('ok');
    });
    const summary = async (result) => {
      const response = await result;
      return [response.url, response.redirected, response.type, response.headers.get(ID), await response.text()];
    };
    const [url, redirected, type] = await summary(fetch(backend.url));
    const { outcome } = await served(observed().tracer, () => fetch(backend.url), summary);
    expect(outcome).to.deep.equal([url, redirected, type, null, 'ok']);
  });

  it("leaves the answer to a handler's error to the server, with and without spans", async () => {
    const [plain, spanned] = [observed(), withSpans()];
    for (const { tracer, errors } of [plain, spanned]) {
      const rejects = async () => thrower()();
      const { outcome } = await served(tracer, rejects, (result) => result.catch(String), { checkContext: true });
      expect([outcome, errors]).to.deep.equal(['Error: boom', []]);
    }
    await served(spanned.tracer, thrower(), () => {});
    await until(() => spanned.reported.length === 2);
    expect(spanned.reported[1].error.message).to.equal('boom');
  });
});

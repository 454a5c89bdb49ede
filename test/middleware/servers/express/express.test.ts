import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import express5 from 'express';
import express4 from 'express4';
import multer from 'multer';
import { Tracer } from 'throughline';
import { expressTracing } from 'throughline/express';
import { listen, open, readResponse, send } from '../../../support/network.js';
import { ID, observed } from '../../../support/tracing.js';

async function postSlowly(target, type, parts) {
  const request = open(target, { method: 'POST', headers: { [ID]: 'A', 'content-type': type } });
  for (const part of parts) await sleep(5, request.stream.write(part));
  request.stream.end();
  return (await readResponse(request)).text;
}

for (const [name, express] of Object.entries({ 'Express 4': express4, 'Express 5': express5 })) {
  describe(name, () => {
    it('keeps the value through a multer upload', async () => {
      const { tracer, id } = observed();
      const reply = (req, res) => res.send(`${req.file.buffer} ${id()}`);
      const target = await listen(express().use(expressTracing(tracer), multer().single('file'), reply));
      const head = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.txt"\r\n\r\n';
      const text = await postSlowly(target, 'multipart/form-data; boundary=b', [head, 'content', '\r\n--b--\r\n']);
      expect(text).to.equal('content A');
    });

    it("runs the handler of a body parser's error inside", async () => {
      const { tracer, id } = observed();
      const onError = (error, _req, res, _next) => res.send(`${error.status} ${id()}`);
      const target = await listen(express().use(expressTracing(tracer), express.json(), onError));
      expect(await postSlowly(target, 'application/json', ['{"a":', 'oops'])).to.equal('400 A');
    });

    it('serves two tracers side by side, one of them in a sub-application', async () => {
      const [outer, inner] = [Tracer.create('Outer'), Tracer.create('Inner')];
      const sub = express().use(expressTracing(inner), (req, res) => {
        req.resume().on('end', () => res.json({ ...outer.snapshot(), ...inner.snapshot() }));
      });
      const target = await listen(express().use(expressTracing(outer), sub));
      const { text } = await send(target, { method: 'POST', headers: { outer: 'o', inner: 'i' }, body: 'x' });
      expect(JSON.parse(text)).to.deep.equal({ Outer: 'o', Inner: 'i' });
    });
  });
}

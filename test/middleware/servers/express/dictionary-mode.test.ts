import { expect } from 'chai';
import express from 'express';
import { expressTracing } from 'throughline/express';
import { listen, send } from '../../../support/network.js';
import { observed } from '../../../support/tracing.js';

describe("Express's req and res", () => {
  it('keep the two properties that are put back, which happens before Node 24 only', async () => {
    const isAfter = (object, key, other) => Object.keys(object).indexOf(key) > Object.keys(object).indexOf(other);
    const show = (req, res) =>
      res.json([
        req.httpVersionMinor,
        res.sendDate,
        isAfter(req, 'httpVersionMinor', 'url'),
        isAfter(res, 'sendDate', 'req'),
      ]);
    const { text } = await send(await listen(express().use(expressTracing(observed().tracer), show)));
    const isPutBack = Number.parseInt(process.versions.node, 10) < 24;
    expect(JSON.parse(text)).to.deep.equal([1, true, isPutBack, isPutBack]);
  });

  it('gain neither property if they are mocks that have only one', () => {
    for (const [req, res] of [
      [{ httpVersionMinor: 1 }, {}],
      [{}, { sendDate: true }],
    ]) {
      expressTracing(observed().tracer)(req, res, () => {});
      expect('httpVersionMinor' in req).to.not.equal('sendDate' in res);
    }
  });
});

import { expect } from 'chai';
import express from 'express';
import { Tracer } from 'throughline';
import { expressTracing } from 'throughline/express';
import { tracedFetch } from 'throughline/fetch';
import { listen, recordingServer, send, until } from '../../support/network.js';
import { textOf } from '../../support/process.js';
import { TRACE, TRACEPARENT, withSpans } from '../../support/spans.js';
import { ID, observed, UUID, withFields } from '../../support/tracing.js';
import { runExample } from '../support/examples.js';

const PAGE = 'docs/guide/security.md';

/** The rows of the table under `heading`, each as its cells. */
function tableUnder(heading) {
  const [table] = textOf(PAGE)
    .split(`# ${heading}\n`)[1]
    .match(/^(?:\|.+\n)+/m);
  const [_header, _rule, ...rows] = table.trim().split('\n');
  return rows.map((row) => row.slice(2, -2).split(' | '));
}

describe(PAGE, () => {
  it("has a service at the edge that takes no caller's word, and tells only its own hosts", async () => {
    const [own, other] = [await recordingServer(), await recordingServer()];
    const modules = {
      express,
      throughline: { Tracer },
      'throughline/express': { expressTracing },
      'throughline/fetch': { tracedFetch },
    };
    const given = { modules, tenantOf: async (authorization) => `tenant-of-${authorization}` };
    const onLoopback = (code) => code.replace('*.internal.example', own.host);
    const edge = runExample(PAGE, 'A service at the edge', given, onLoopback);
    edge.app.get('/', async (req, res) => {
      const headers = { 'x-user': req.headers.authorization };
      await (await edge.fetch(own.redirectTo(other.url), { headers })).text();
      res.end(await (await edge.fetch(other.url)).text());
    });
    const target = await listen(edge.app);

    const users = [...'abcdefghij'];
    const claims = { [ID]: 'claimed', 'X-Tenant-ID': 'claimed' };
    const ask = (authorization) => send(target, { headers: { ...claims, authorization } });
    const ids = (await Promise.all(users.map(ask))).map(({ headers }) => headers['x-trace-id']);

    for (const id of ids) expect(id).to.match(UUID);
    const received = own.requests.map(({ headers }) => [
      headers['x-user'],
      headers['x-trace-id'],
      headers['x-tenant-id'],
    ]);
    expect(received).to.have.deep.members(users.map((user, index) => [user, ids[index], `tenant-of-${user}`]));
    expect([...other.seen(), ...other.seen('x-tenant-id')]).to.deep.equal(Array(40).fill(undefined));
  });

  it('names the characters that a caller cannot put into each kind of value', () => {
    const { tracer } = observed(withFields);
    const latin1 = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code));
    const characters = [...latin1, '\u2028', '\u2029', '😀'];
    const refusedBy = (name, seedOf) =>
      characters.filter((character) => {
        const text = `a${character}b`;
        return tracer.run(() => tracer.get(name).peek(), seedOf(text)) !== text;
      });
    const matching = (pattern) => characters.filter((character) => pattern.test(character));
    const encoded = (text) => [...Buffer.from(text)].map((byte) => `%${byte.toString(16).padStart(2, '0')}`).join('');

    expect(refusedBy(ID, (text) => ({ [ID]: text }))).to.deep.equal(matching(/[^ -~]|[,"\\<>]/));
    expect(refusedBy('tenant', (text) => ({ 'X-Tenant-ID': `UTF-8''${encoded(text)}` }))).to.deep.equal(
      matching(/[\p{Cc}\u2028\u2029"\\<>]/u),
    );
    expect(refusedBy('experiment', (text) => ({ baggage: `experiment=${encoded(text)}` }))).to.deep.equal([]);
    const everywhere = (text) => ({ userId: text, baggage: `userId=${encoded(text)}` });
    expect(refusedBy('userId', everywhere)).to.deep.equal(characters);
  });

  for (const trust of [true, false]) {
    it(`says what of a request counts with trust ${trust}, the choice to be recorded included`, async () => {
      const { tracer, spans } = withSpans({ sampler: () => false }, withFields, { aliases: ['X-Request-ID'] });
      const app = express().use(expressTracing(tracer, { trust }), (_req, res) => {
        res.json({ carrier: JSON.stringify(tracer.carrier()), isRecording: spans.current().isRecording });
      });
      const headers = {
        'X-Request-ID': 'by-alias',
        'X-Tenant-ID': 'by-header',
        baggage: 'experiment=by-baggage,other=by-member',
        traceparent: TRACEPARENT,
        tracestate: 'vendor=by-state',
      };
      const { carrier, isRecording } = JSON.parse((await send(await listen(app), { headers })).text);
      const claims = ['by-alias', 'by-header', 'by-baggage', 'by-member', 'by-state', TRACE];
      expect(claims.filter((claim) => carrier.includes(claim))).to.deep.equal(trust ? claims : []);
      expect(isRecording).to.equal(trust);
    });
  }

  it('says what the spans of a request and its call record, and what they leave out', async () => {
    const { tracer, reported } = withSpans({}, withFields);
    const upstream = await recordingServer((_req, res) => res.setHeader('set-cookie', 'a=secret').end('secret'));
    const secrets = { method: 'POST', headers: { authorization: 'secret', cookie: 'a=secret' }, body: 'secret' };
    const app = express().use(expressTracing(tracer), async (_req, res) => {
      tracer.set('userId', 'kept-user');
      const answer = await tracedFetch(tracer)(`${upstream.url}/kept-call?key=secret#secret`, secrets);
      res.setHeader('set-cookie', 'a=secret').end(await answer.text());
    });
    const target = await listen(app);
    await send(target, {
      ...secrets,
      path: `http://secret:secret@${target.host}/kept-path?key=secret`,
      headers: { ...secrets.headers, 'user-agent': 'kept-agent' },
    });
    await until(() => reported.length === 2);
    const recorded = JSON.stringify(reported);
    expect(recorded).to.not.include('secret');
    for (const kept of ['kept-user', 'kept-call', 'kept-path', 'kept-agent']) expect(recorded).to.include(kept);
  });

  it('shows errors as they are recorded', () => {
    const { spans, reported } = withSpans();
    const rows = tableUnder('URLs in errors').map((cells) => cells.map((cell) => cell.replaceAll('`', '')));
    for (const [thrown] of rows) spans.span('work', (span) => void span.recordError(new Error(thrown)));
    const expected = rows.map(([thrown, recorded]) => (recorded === 'unchanged' ? thrown : recorded));
    expect(reported.map(({ error }) => error.message)).to.deep.equal(expected);
  });

  it('gives each limit as the source has it', () => {
    // In the order of the table: the file, and what stands before the number there.
    const SOURCES = [
      ['lib/values/header-value.ts', 'MAX_LENGTH = '],
      ['lib/values/baggage.ts', 'MAX_MEMBERS = '],
      ['lib/values/baggage.ts', 'MAX_BYTES = '],
      ['lib/spans/formats/tracestate.ts', 'MAX_MEMBERS = '],
      ['lib/spans/formats/tracestate.ts', 'MAX_LENGTH = '],
      ['lib/spans/formats/xray.ts', 'MAX_OTHER_FIELDS = '],
      ['middleware/clients/core/fetch-redirects.ts', 'MAX_REDIRECTS = '],
      ['middleware/servers/node/response-head.ts', 'MAX_HEAD_BYTES = '],
      ['lib/spans/http/conventions.ts', 'MAX_METHOD_LENGTH = '],
      ['lib/support/host.ts', '[\\w.-]{1,'],
      ['middleware/servers/express/layer.ts', 'MAX_PROBES = '],
      ['lib/spans/model/limits.ts', 'valueLength: '],
      ['lib/spans/model/limits.ts', 'attributes: '],
      ['lib/spans/model/limits.ts', 'events: '],
      ['lib/spans/model/limits.ts', 'links: '],
      ['lib/spans/model/limits.ts', 'keyedSpans: '],
      ['lib/spans/opentelemetry/export-to.ts', 'maxQueueSize = '],
      ['lib/spans/opentelemetry/watched-exporter.ts', 'MAX_OVERDUE_BATCHES = '],
      ['lib/spans/reporters/file.ts', 'maxBuffer = '],
      ['lib/spans/reporters/file.ts', 'MAX_SPAN_BYTES = '],
      ['lib/spans/trees/tree-reporter.ts', 'maxSpans = '],
      ['lib/spans/trees/tree-reporter.ts', 'maxTrees = '],
      ['lib/spans/model/parse-tree.ts', 'MAX_CHARACTERS = '],
      ['lib/spans/model/parse-tree.ts', 'MAX_DEPTH = '],
      ['lib/spans/model/graft.ts', 'MAX_SPANS = '],
      ['lib/support/error-sink.ts', 'MAX_WARNINGS = '],
      ['middleware/servers/core/context-check.ts', 'MAX_REPORTS = '],
    ];
    const NUMBER_OR_POWER = /^(\d[\d_]*)(?: \*\* (\d+))?/;
    function numberIn([file, before]) {
      const matches = textOf(file)
        .split(before)
        .map((after) => NUMBER_OR_POWER.exec(after));
      const [, base, exponent = 1] = matches.find(Boolean) ?? expect.fail(`${file} has no "${before}"`);
      return (base.replaceAll('_', '') ** exponent).toLocaleString('en-US');
    }
    expect(tableUnder('Limits').map(([, limit]) => limit)).to.deep.equal(SOURCES.map(numberIn));
  });
});

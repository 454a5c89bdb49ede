import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { keyValues, otlpDocument, otlpLine, otlpSpan, throughline } from '../support/otlp.js';
import { TRACE } from '../support/spans.js';
import { EPOCH, jsonLines, show, zipkinSpan } from '../support/viewer.js';

const ID = 'ticket-1234';
const OTHER_TRACE = 'b2'.repeat(16);
const entry = (at, msg, more = {}) => ({ level: 30, time: EPOCH + at, msg, ...more });
const span = (attributes, more = {}) => otlpSpan(1, 0, 'n', 0, 100, { attributes: keyValues(attributes), ...more });

async function logs(files, id = ID) {
  const result = await throughline(['logs', ...Object.keys(files), `--trace=${id}`, '--format', 'json'], files);
  const { trace, lines = [] } = JSON.parse(result.stdout || '{}');
  return { ...result, trace, messages: lines.map(({ message }) => message).join() };
}

describe('logs and the trace ID of a request', () => {
  it('follows it to earlier and later lines, but not to those of another request', async () => {
    const trace_id = TRACE;
    const files = {
      db: jsonLines(entry(0, 'a', { trace_id }), entry(1, 'other trace', { trace_id: OTHER_TRACE, link: TRACE })),
      web: jsonLines(
        entry(2, 'b', { 'X-Trace-ID': ID, trace_id }),
        entry(3, 'stranger', { 'X-Trace-ID': 'ticket-5678', trace_id }),
        entry(3, '[ticket-5678] stranger', { trace_id }),
        entry(4, 'c', { traceId: TRACE, reqId: 'req-1' }),
        entry(5, `after ${ID}`, { 'X-Trace-ID': 'ticket-9', trace_id: OTHER_TRACE }),
      ),
    };
    expect(await logs(files)).to.include({ messages: `a,b,c,after ${ID}`, stderr: '' });
  });

  it("knows another request's ID under a key of any name", async () => {
    const file = jsonLines(...['t1', 't2', undefined].map((job, at) => entry(at, `${at}`, { job, trace_id: TRACE })));
    expect((await logs({ file }, 't1')).messages).to.equal('0,2');
  });

  it('does not follow zeros', async () => {
    const trace_id = '0'.repeat(32);
    const file = jsonLines(entry(0, 'a', { 'X-Trace-ID': ID, trace_id }), entry(1, 'stranger', { trace_id }));
    expect((await logs({ file })).messages).to.equal('a');
  });

  it('learns it from spans', async () => {
    const log = jsonLines(entry(0, 'a', { trace_id: TRACE }), entry(1, 'stranger', { trace_id: OTHER_TRACE }));
    const spans = [
      span({ 'X-Trace-ID': ID }),
      span({ 'X-Trace-ID': 'ticket-9', retryOf: ID }, { traceId: OTHER_TRACE }),
    ];
    const forms = [
      otlpLine('s', ...spans),
      JSON.stringify(otlpDocument('s', spans), null, 2),
      JSON.stringify([zipkinSpan(1, 0, 'n', 's', 0, 1, { tags: { 'X-Trace-ID': ID } })]),
    ];
    for (const file of forms) expect(await logs({ file, log })).to.include({ messages: 'a', stderr: '' });
    expect((await logs({ mixed: log + forms[0] })).messages).to.equal('a');
  });
});

describe('a pasted ID', () => {
  const files = {
    json: jsonLines(entry(0, 'a', { 'X-Trace-ID': ID })),
    text: `[X-Trace-ID=${ID} userId=u7] is ${ID}.\n`,
    spans: otlpLine('s', span({ 'X-Trace-ID': ID })),
  };
  const pasted = [
    `X-Trace-ID: ${ID}`,
    `X-Trace-ID=${ID}`,
    `"X-Trace-ID":"${ID}",`,
    `${ID}.`,
    `(“${ID}”)`,
    '\u200eTICKET\u2011\u200b1234\u00a0\u2060',
    'Request ID:\u00a0tic\u00adket\u20131234',
  ];

  for (const id of pasted) {
    it(`is found from ${encodeURI(id)}`, async () => {
      const [inLogs, inShow] = await Promise.all([logs(files, id), show(files, `--trace=${id}`)]);
      expect([inLogs.trace, inLogs.messages.split(',').length]).to.deep.equal([ID, 2]);
      expect(inShow.stdout).to.include(`trace ${TRACE}`);
      for (const { stderr } of [inLogs, inShow]) expect(stderr).to.include(`searched for '${ID}' instead of`);
    });
  }

  it('is taken as it is where that is an ID', async () => {
    const ids = ['abc', 'ABC', 'abc.', 'a\u2013b', 'a-b', '5e1f0c2a-0000-4000-8000-00000000abcd'];
    ids.push(ids.at(-1).toUpperCase());
    const file = jsonLines(...ids.map((requestId, at) => entry(at, `${at}`, { requestId })));
    for (const at of [1, 2, 3]) expect(await logs({ file }, ids[at])).to.include({ messages: `${at}`, stderr: '' });
    // A UUID is one value in either case.
    expect((await logs({ file }, ids[6])).messages).to.match(/^5\W+6$/);
  });

  it('gets a hint where it could be one of two', async () => {
    const ids = ['AbCd-1', 'abcd-1'];
    const both = {
      log: jsonLines(...ids.map((requestId) => entry(0, 'm', { requestId }))),
      spans: otlpLine('s', span({ requestId: ids[0] }), span({ requestId: ids[1] }, { traceId: OTHER_TRACE })),
    };
    for (const { code, stderr } of [await logs(both, 'ABCD-1'), await show(both, '--trace', 'ABCD-1')]) {
      expect([code, stderr.includes("differ only in case: 'AbCd-1', 'abcd-1'")]).to.deep.equal([1, true]);
    }
  });

  it('heads the page as it was found', async () => {
    for (const command of ['logs', 'show']) {
      const { cwd } = await throughline(
        [command, ...Object.keys(files), '--trace', `${ID},`, '--out', 'x.html'],
        files,
      );
      expect(readFileSync(join(cwd, 'x.html'), 'utf8')).to.match(/<title>[^<]*ticket-1234(?!,)/);
    }
  });
});

describe('show with a value that is no ID', () => {
  const messagesOf = async (files, value) => {
    const { stdout } = await show(files, '--failed', '--trace', value, '--format', 'html', '--out', '-');
    return stdout.match(/own line|stranger/g) ?? [];
  };
  const failed = (attributes) => otlpLine('s', span(attributes, { status: { code: 2 } }));
  const own = entry(1, 'own line', { trace_id: TRACE });

  it("takes no lines of the user's other requests", async () => {
    const cases = [
      ['u7', { 'X-Trace-ID': ID }, [{ 'X-Trace-ID': 'ticket-9' }, { trace_id: OTHER_TRACE }, {}]],
      ['u7', {}, [{}]],
      ['user-12345', {}, [{ trace_id: OTHER_TRACE }, {}]],
      ['user-12345', {}, [{ time: EPOCH + 60_000 }]],
    ];
    for (const [userId, ids, others] of cases) {
      const log = jsonLines({ ...own, userId }, ...others.map((more) => entry(2, 'stranger', { userId, ...more })));
      expect(await messagesOf({ spans: failed({ userId, ...ids }), log }, userId)).to.deep.equal(['own line']);
    }
  });

  it('still takes the lines of a named trace with a name of its own', async () => {
    const files = {
      spans: failed({ 'X-Job': 'job-12345' }),
      log: jsonLines(entry(1, 'own line', { 'X-Job': 'job-12345' })),
    };
    expect(await messagesOf(files, 'job-12345')).to.deep.equal(['own line']);
  });
});

import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { b3, b3Single, fromBinary, toBinary, w3c, xray } from 'throughline/spans';
import { recordingServer } from '../../../support/network.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../../support/spans.js';
import { ID } from '../../../support/tracing.js';
import { itRefuses, messagesOf } from '../../helpers.js';

const ids = { traceId: TRACE, spanId: PARENT };
const OTHER = '05e3ac9a4f6e3b90';
const ROOT = 'Root=1-4bf92f35-77b34da6a3ce929d0e0e4736';
const defined = (record) => JSON.parse(JSON.stringify(record));

function written(format, context) {
  const headers = {};
  format.write(context, headers);
  return headers;
}

describe('a header of a span format', () => {
  const whole = [
    [w3c, 'traceparent', TRACEPARENT],
    [w3c, 'traceparent', TRACEPARENT.replace('00', '01')],
    [b3Single, 'b3', `${TRACE}-${PARENT}`],
    [b3Single, 'b3', `${TRACE}-${PARENT}-${OTHER}`],
    [xray, 'x-amzn-trace-id', ROOT],
  ];
  for (const [format, name, value] of whole) {
    it(`is read as ${value}, in bytes too, but not with a digit more or a wrong one`, () => {
      for (const raw of [value, Buffer.from(value)]) expect(format.read({ [name]: raw }).traceId).to.equal(TRACE);
      const damaged = [`${value}0`, value.replace(/\d/, '0$&'), value.replace(/.$/, 'g'), value.replace('4bf', 'g4b')];
      for (const raw of [...damaged, [[value]], {}]) expect(format.read({ [name]: raw }), raw).to.equal(undefined);
    });
  }

  it('gives the sampled and random bits of every flag digit', () => {
    for (let flags = 0; flags < 16; flags++) {
      const { sampled, random = false } = w3c.read({ traceparent: TRACEPARENT.replace(/.$/, flags.toString(16)) });
      expect([sampled, random]).to.deep.equal([flags % 2 === 1, flags % 4 > 1]);
    }
  });

  it('may be a number or a boolean, as JSON has it', () => {
    const decisions = [1, true, 0, false].map((value) => b3.read({ 'x-b3-sampled': value }).sampled);
    expect(decisions).to.deep.equal([true, true, false, false]);
  });

  it('gives a context that the caller may change', () => {
    b3.read({ b3: '1' }).sampled = false;
    expect(b3.read({ b3: '1' })).to.deep.equal({ sampled: true });
  });

  it('is written only for what the context has', () => {
    const formats = [w3c, b3, b3Single, xray];
    const all = (context) => Object.assign({}, ...formats.map((format) => written(format, context)));
    for (const context of [{}, { spanId: PARENT }, { xrayFields: 'a=1' }]) expect(all(context)).to.deep.equal({});
    expect(all({ traceId: TRACE, spanId: '0'.repeat(16) })).to.deep.equal({ 'x-amzn-trace-id': ROOT });
    expect(all({ debug: true })).to.deep.equal({ 'x-b3-flags': '1', b3: 'd', 'x-amzn-trace-id': 'Sampled=1' });
    expect(all(ids)).to.deep.equal({
      traceparent: `00-${TRACE}-${PARENT}-00`,
      'x-b3-traceid': TRACE,
      'x-b3-spanid': PARENT,
      b3: `${TRACE}-${PARENT}`,
      'x-amzn-trace-id': `${ROOT};Parent=${PARENT}`,
    });
  });

  it('is found in a seed under each of its names', () => {
    const { tracer, spans } = withSpans({ formats: [b3], reporters: [] });
    const seed = { 'X-B3-TraceId': TRACE, 'X-B3-SpanId': PARENT, 'X-B3-ParentSpanId': OTHER, 'X-B3-Flags': '1' };
    expect(tracer.run(() => tracer.carrier(), seed)).to.include({ 'x-b3-parentspanid': OTHER, 'x-b3-flags': '1' });
    for (const other of [{}, { b3: 'malformed' }]) tracer.run(() => {}, other);
    expect(spans.dropped.contexts).to.equal(1);
  });
});

describe("X-Ray's further fields", () => {
  const fieldsOf = (text) => xray.read({ 'x-amzn-trace-id': `${ROOT};${text}` }).xrayFields;

  it('are passed on if well formed, up to 256 characters in all', () => {
    expect(fieldsOf(' a.b-c=1 ;bare;=1;é=1;a b=1;d=é;e=')).to.equal('a.b-c=1;e=');
    const full = `a=1;b=${'x'.repeat(250)}`;
    expect([fieldsOf(full), fieldsOf(`${full}x`)]).to.deep.equal([full, 'a=1']);
  });

  it('do not include the known ones, however those are spaced and cased', () => {
    const header = `${ROOT.toUpperCase().replace('=', ' = ')};parent = ${PARENT};SELF=1`;
    expect(xray.read({ 'x-amzn-trace-id': header })).to.deep.equal(ids);
    expect(xray.read({ 'x-amzn-trace-id': 'Root=2;Sampled=1' })).to.equal(undefined);
  });
});

describe('a long tracestate', () => {
  const member = (index, length) => `k${index}=`.padEnd(length, 'v');
  const stateOf = (members) => w3c.read({ traceparent: TRACEPARENT, tracestate: members }).traceState.split(',');

  it('keeps 4096 characters, and beyond them loses a member above 128 before the last', () => {
    const of = (...lengths) => [...lengths, ...Array(30).fill(128)].map((length, index) => member(index, length));
    expect(stateOf(of(226))).to.deep.equal(of(226));
    expect(stateOf(of(227))).to.deep.equal(of(227).slice(1));
    expect(stateOf(of(128, 128))).to.deep.equal(of(128, 128).slice(0, -1));
  });
});

describe('the binary layout', () => {
  it('has no parent where that word is zero', () => {
    const bytes = Buffer.from(`${PARENT}${'0'.repeat(16)}${OTHER}${'0'.repeat(16)}`, 'hex');
    expect(fromBinary(bytes)).to.deep.equal({ traceId: OTHER, spanId: PARENT });
  });

  it('refuses a context in which any ID is bad', () => {
    for (const key of ['traceId', 'spanId', 'parentId']) {
      for (const bad of ['x', [PARENT]]) expect(() => toBinary({ ...ids, [key]: bad })).to.throw(TypeError, 'toBinary');
    }
  });

  itRefuses(
    [[() => fromBinary(Buffer.of(1)), 'A binary span context has 32 or 40 bytes, but this has 1.']],
    RangeError,
  );
});

describe("a format of the user's own", () => {
  function passedOn(context) {
    let passed;
    const { tracer, errors } = withSpans({ formats: [{ read: () => context, write: (given) => (passed = given) }] });
    tracer.run(() => tracer.carrier(), {});
    expect(errors).to.be.empty;
    return passed && defined(passed);
  }

  it('has all that is sound of its context passed on', () => {
    const rest = { parentId: OTHER, sampled: false, debug: true, random: true, traceState: 'a=1' };
    const sound = [{ ...ids, ...rest, xrayFields: 'a=1;b=2' }, { traceId: TRACE }, { sampled: true }];
    expect(sound.map(passedOn)).to.deep.equal(sound);
    const unsound = { parentId: 'x', sampled: 1, debug: 1, random: 1, traceState: 1, xrayFields: 1, more: 1 };
    expect(passedOn({ ...ids, ...unsound })).to.deep.equal(ids);
    expect(passedOn({ ...ids, traceState: 'A', xrayFields: 'a;b=1' })).to.deep.equal({ ...ids, xrayFields: 'b=1' });
  });

  it('has nothing passed on if an ID is bad', () => {
    const bad = [null, 'text', { spanId: PARENT }, { ...ids, traceId: 'x' }, { ...ids, spanId: `${PARENT}0` }];
    for (const context of bad) expect(passedOn(context)).to.equal(undefined);
  });

  it('is not asked once an earlier format has named the trace', () => {
    const asked = [];
    const { tracer } = withSpans({ formats: [w3c, { read: () => void asked.push(1), write() {} }] });
    tracer.run(() => {}, { traceparent: TRACEPARENT });
    expect(asked).to.be.empty;
  });

  it("writes no header that cannot be sent, and none over the caller's", async () => {
    const writing = (headers) => ({ read() {}, write: (_context, into) => Object.assign(into, headers) });
    const { tracer, errors } = withSpans({ formats: [writing({ a: '1', b: '\n1\n2' }), writing({ C: '1', d: '1' })] });
    const server = await recordingServer();
    await (await tracer.run(() => tracedFetch(tracer)(server.url, { headers: { d: 'own' } }), { [ID]: 'A' })).text();
    expect(['a', 'c', 'd', 'x-trace-id'].flatMap(server.seen)).to.deep.equal([undefined, '1', 'own', 'A']);
    expect(messagesOf(errors).join()).to.include('invalid header value');
  });
});

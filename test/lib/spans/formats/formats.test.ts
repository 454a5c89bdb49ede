import { SamplingDecision, TraceIdRatioBasedSampler } from '@opentelemetry/sdk-trace';
import { expect } from 'chai';
import fc from 'fast-check';
import { b3, b3Single, fromBinary, ratio, toBinary, w3c, xray } from 'throughline/spans';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../../support/spans.js';

const ids = { traceId: TRACE, spanId: PARENT };
const SHORT = 'a3ce929d0e0e4736';
const OTHER = '05e3ac9a4f6e3b90';
const ZEROS = '0'.repeat(16);

function written(format, context) {
  const headers = {};
  format.write(context, headers);
  return headers;
}

function readsAs(format, toHeaders, cases) {
  for (const [input, expected] of cases) {
    it(`${expected ? 'reads' : 'refuses'} ${JSON.stringify(input)}`, () => {
      expect(format.read(toHeaders(input))).to.deep.equal(expected);
    });
  }
}

describe('w3c', () => {
  readsAs(w3c, (traceparent) => ({ traceparent }), [
    [TRACEPARENT, { ...ids, sampled: true }],
    [` \t${TRACEPARENT} `, { ...ids, sampled: true }],
    [[TRACEPARENT], { ...ids, sampled: true }],
    [`00-${TRACE}-${PARENT}-02`, { ...ids, sampled: false, random: true }],
    [`00-${TRACE}-${PARENT}-fd`, { ...ids, sampled: true }],
    [`7f-${TRACE}-${PARENT}-01-more`, { ...ids, sampled: true }],
    [`7f-${TRACE}-${PARENT}-01more`],
    [`7f-${TRACE}-${PARENT}-01-more, ${TRACEPARENT}`],
    [`ff-${TRACE}-${PARENT}-01`],
    [`${TRACEPARENT}-more`],
    [[TRACEPARENT, TRACEPARENT]],
    [TRACEPARENT.toUpperCase()],
    [`00-${ZEROS}${ZEROS}-${PARENT}-01`],
    [`00-${TRACE}-${ZEROS}-01`],
    [`00-${SHORT}-${PARENT}-01`],
    [undefined],
  ]);

  const stateOf = (tracestate) => w3c.read({ traceparent: TRACEPARENT, tracestate }).traceState;
  const members = (count, value = 'v') => Array.from({ length: count }, (_, index) => `k${index}=${value}`);

  it('passes on a tracestate that fits the grammar', () => {
    expect(stateOf(['a=1 ,\t, 2b@c/*_-= x', '', 'a=old'])).to.equal('a=1,2b@c/*_-= x');
    const longest = `${'k'.repeat(256)}=${'v'.repeat(256)}`;
    expect([stateOf(longest), stateOf(members(32))]).to.deep.equal([longest, members(32).join()]);
  });

  it('drops one that does not, and keeps the traceparent', () => {
    const bad = ['A=1', '@a=1', 'a', 'a=', 'a =1', 'a=b=c', 'a=\xe9', `${'k'.repeat(257)}=1`, `a=${'v'.repeat(257)}`];
    for (const member of [...bad, members(32).join()]) expect(stateOf(`good=1,${member}`), member).to.equal(undefined);
  });

  it('cuts a huge tracestate by whole members, the long ones first', () => {
    const kept = stateOf([...members(20, 'v'.repeat(250)), 'last=1']).split(',');
    expect(kept).to.deep.equal([...members(16, 'v'.repeat(250)), 'last=1']);
  });

  it('pads a 64-bit trace ID, and writes debug as sampled', () => {
    const headers = written(w3c, { traceId: SHORT, spanId: PARENT, debug: true, random: true, traceState: 'a=1' });
    expect(headers).to.deep.equal({ traceparent: `00-${ZEROS}${SHORT}-${PARENT}-03`, tracestate: 'a=1' });
  });
});

describe('b3', () => {
  const multi = { traceid: TRACE, spanid: PARENT };
  const prefixed = (fields) => Object.fromEntries(Object.entries(fields).map(([key, value]) => [`x-b3-${key}`, value]));
  readsAs(b3, prefixed, [
    [multi, ids],
    [
      { traceid: SHORT.toUpperCase(), spanid: PARENT, sampled: 'True' },
      { traceId: SHORT, spanId: PARENT, sampled: true },
    ],
    [
      { ...multi, parentspanid: OTHER, sampled: 'false', flags: '2' },
      { ...ids, parentId: OTHER, sampled: false },
    ],
    [
      { ...multi, flags: '1', sampled: '0' },
      { ...ids, sampled: true, debug: true },
    ],
    [{ ...multi, spanid: `${PARENT}, ${OTHER}`, parentspanid: ZEROS }, ids],
    [{ sampled: '0' }, { sampled: false }],
    [{ traceid: TRACE }],
    [{ ...multi, sampled: 'maybe' }],
    [{ ...multi, parentspanid: '-' }],
    [{ ...multi, spanid: ZEROS }],
    [{}],
  ]);

  const singles = [
    [`${TRACE}-${PARENT}`, ids],
    [`${TRACE}-${PARENT}-1-${OTHER}`.toUpperCase(), { ...ids, sampled: true, parentId: OTHER }],
    [`${TRACE}-${PARENT}-d`, { ...ids, sampled: true, debug: true }],
    ['0', { sampled: false }],
    ['d', { sampled: true, debug: true }],
    [TRACE],
    [`${TRACE}-${PARENT}-`],
    [`${TRACE}-${PARENT}-1-${OTHER}-1`],
    [''],
  ];
  for (const format of [b3Single, b3]) readsAs(format, (value) => ({ b3: value }), singles);

  readsAs(b3, ({ single, ...fields }) => ({ b3: single, ...prefixed(fields) }), [
    [
      { single: `${SHORT}-${OTHER}`, ...multi, sampled: '0' },
      { traceId: SHORT, spanId: OTHER },
    ],
    [{ single: 'malformed', ...multi }, ids],
    [
      { single: '0', ...multi, sampled: '1' },
      { ...ids, sampled: true },
    ],
    [
      { single: '0', ...multi },
      { ...ids, sampled: false },
    ],
    [{ single: '0', sampled: '1' }, { sampled: false }],
  ]);

  it('writes debug in place of the decision', () => {
    const context = { ...ids, parentId: OTHER, sampled: true, debug: true };
    expect(written(b3, context)).to.deep.equal(prefixed({ ...multi, parentspanid: OTHER, flags: '1' }));
    expect(written(b3Single, context)).to.deep.equal({ b3: `${TRACE}-${PARENT}-d-${OTHER}` });
    expect(written(b3Single, { sampled: false })).to.deep.equal({ b3: '0' });
  });
});

describe('xray', () => {
  const root = 'Root=1-4bf92f35-77b34da6a3ce929d0e0e4736';
  readsAs(xray, (value) => ({ 'x-amzn-trace-id': value }), [
    [`Sampled=1; Parent=${PARENT}; ${root}`, { ...ids, sampled: true }],
    [`${root};Parent=${PARENT};Sampled=?;`, ids],
    [root, { traceId: TRACE }],
    [`Self=1-67891234-12456789abcdef012345678;${root}`, { traceId: TRACE }],
    [`${root};Sampled=0;Lineage=2:A87bd80c:1`, { traceId: TRACE, sampled: false, xrayFields: 'Lineage=2:A87bd80c:1' }],
    [`${root};Big=${'x'.repeat(260)};Small=1`, { traceId: TRACE, xrayFields: 'Small=1' }],
    [root.replace('1-', '2-')],
    [`${root};Parent=xyz`],
    [`${root};Sampled=2`],
    [`Parent=${PARENT};Sampled=1`],
  ]);

  it('writes the fields in order', () => {
    const { 'x-amzn-trace-id': value } = written(xray, { ...ids, sampled: false, xrayFields: 'A=b' });
    expect(value).to.equal(`${root};Parent=${PARENT};Sampled=0;A=b`);
  });
});

describe('several formats', () => {
  const otherTrace = `${OTHER}${SHORT}`;
  const balancer = { 'x-amzn-trace-id': `Root=1-${otherTrace.slice(0, 8)}-${otherTrace.slice(8)}` };
  const traceparent = TRACEPARENT;
  const joined = { traceId: TRACE, parentId: PARENT, sampled: true };
  const own = { headers: ['flag'], read: ({ flag }) => flag && { sampled: false }, write() {} };
  const cases = [
    [[b3, w3c], { 'x-b3-sampled': '0', traceparent }, joined],
    [[b3, w3c], { 'x-b3-flags': '1', traceparent: traceparent.replace(/1$/, '0') }, { ...joined, sampled: false }],
    [[b3Single, w3c], { b3: '0', traceparent }, joined],
    [[xray, w3c], { 'x-amzn-trace-id': 'Sampled=0', traceparent }, joined],
    [[own, w3c], { flag: '0', traceparent }, joined],
    [[xray, w3c], { ...balancer, traceparent }, { traceId: otherTrace, parentId: undefined }],
    [[w3c, xray], { ...balancer, traceparent }, joined],
    [[b3, w3c], { b3: `${SHORT}-${OTHER}`, traceparent }, { traceId: SHORT, parentId: OTHER }],
    [[b3, xray], { b3: '0', ...balancer }, { traceId: otherTrace, sampled: false }],
    [[b3, xray], { b3: 'd', ...balancer }, { traceId: otherTrace, debug: true }],
    [[b3, w3c], { b3: '0', traceparent: 'malformed' }, { sampled: false }],
  ];
  for (const [formats, headers, expected] of cases) {
    it(`continue the first trace named in ${JSON.stringify(headers)}`, () => {
      const { tracer, spans } = withSpans({ formats });
      expect(tracer.run(() => spans.open('a').context, headers)).to.include(expected);
    });
  }
});

describe('the binary layout', () => {
  const hex = (context) => toBinary(context).toString('hex');

  it('is span, parent, trace low, flags, and trace high if there is one', () => {
    expect(hex({ ...ids, parentId: OTHER, sampled: true })).to.equal(
      `${PARENT}${OTHER}${SHORT}00000000000000064bf92f3577b34da6`,
    );
    expect(hex({ traceId: ZEROS + SHORT, spanId: PARENT, debug: true })).to.equal(
      `${PARENT}${PARENT}${SHORT}0000000000000001`,
    );
  });

  it('masks off other flags, and reads a view into a larger buffer', () => {
    const bytes = Buffer.from(`ff${PARENT}${PARENT}${SHORT}fffffffffffffffa`, 'hex').subarray(1);
    expect(fromBinary(bytes)).to.deep.equal({ traceId: SHORT, spanId: PARENT, sampled: false });
  });

  it('names a wrong length, and refuses a context without IDs', () => {
    for (const length of [0, 31, 33, 48])
      expect(() => fromBinary(new Uint8Array(length))).to.throw(RangeError, `has ${length}`);
    expect(() => toBinary({ sampled: true })).to.throw(TypeError, 'traceId');
  });
});

describe('every format', () => {
  const word = fc.bigInt({ min: 1n, max: 2n ** 64n - 1n }).map((value) => value.toString(16).padStart(16, '0'));
  const wide = fc.tuple(word, word).map((words) => words.join(''));
  const contexts = (fields, required) =>
    fc.record(fields, { requiredKeys: ['traceId', 'spanId', ...required], noNullPrototype: true });
  const zipkin = contexts(
    { traceId: fc.oneof(word, wide), spanId: word, parentId: word, sampled: fc.boolean(), debug: fc.constant(true) },
    [],
  )
    .filter(({ spanId, parentId }) => spanId !== parentId)
    .map((context) => (context.debug ? { ...context, sampled: true } : context));
  const base = { traceId: wide, spanId: word, sampled: fc.boolean() };
  const traceState = fc.stringMatching(/^a[a-z0-9@]{0,9}=[ -+]{0,9}[a-z],b=[>-~]{1,9}$/);
  const through = (format) => (context) => format.read(written(format, context));
  const roundTrips = {
    w3c: [through(w3c), contexts({ ...base, random: fc.constant(true), traceState }, ['sampled'])],
    b3: [through(b3), zipkin],
    b3Single: [through(b3Single), zipkin],
    xray: [through(xray), contexts({ ...base, xrayFields: fc.stringMatching(/^Lineage=[a-f0-9:]{1,20}$/) }, [])],
    binary: [(context) => fromBinary(toBinary(context)), zipkin],
  };
  for (const [name, [roundTrip, arbitrary]] of Object.entries(roundTrips)) {
    it(`${name} reads what it writes`, () => {
      fc.assert(
        fc.property(arbitrary, (context) => void expect(roundTrip(context)).to.deep.equal(context)),
        { seed: 4 },
      );
    });
  }

  const formats = [w3c, b3, b3Single, xray];
  const full = { ...ids, parentId: OTHER, sampled: true, traceState: 'a=1', xrayFields: 'A=b' };

  it('reads any damage to its headers as nothing, or as a context that is safe to send', () => {
    const damage = fc.tuple(fc.nat(), fc.nat(70), fc.nat(3), fc.string({ unit: fc.constantFrom(...'0f-;=, \n\0é') }));
    const survives = (format, [pick, at, cut, insert], replacement) => {
      const headers = written(format, full);
      const name = Object.keys(headers)[pick % Object.keys(headers).length];
      for (const value of [headers[name].slice(0, at) + insert + headers[name].slice(at + cut), replacement]) {
        const context = format.read({ ...headers, [name]: value }) ?? {};
        expect(context.traceId ?? TRACE).to.match(/^([0-9a-f]{16}){1,2}$/);
        for (const other of formats) expect(Object.values(written(other, context)).join()).to.match(/^[ -~]*$/);
      }
    };
    const anything = fc.oneof(fc.anything(), fc.uint8Array(), fc.string({ unit: 'binary' }));
    fc.assert(fc.property(fc.constantFrom(...formats), damage, anything, survives), { seed: 5, numRuns: 3000 });
  });

  it('reads any 32 or 40 bytes', () => {
    const bytes = fc.constantFrom(32, 40).chain((length) => fc.uint8Array({ minLength: length, maxLength: length }));
    fc.assert(
      fc.property(bytes, (input) => /^([0-9a-f]{16}){1,2}$/.test(fromBinary(input).traceId)),
      { seed: 6 },
    );
  });

  // At this size a quadratic reader needs some 10^11 steps, and would never finish.
  it('gets through half a million characters of any repeated unit', () => {
    for (const unit of [' ', '0', '-', ',', ';', '=', 'a=1,', 'A=b;', ' a']) {
      for (const format of formats) {
        for (const name of format.headers) {
          const headers = written(format, full);
          const context = format.read({
            ...headers,
            [name]: `${headers[name]}${unit.repeat(500_000 / unit.length)}\0`,
          });
          expect(JSON.stringify(context ?? null).length).to.be.below(600);
        }
      }
    }
  });
});

describe('ratio', () => {
  it('decides from the low 56 bits, at the exact threshold', () => {
    const decide = (fraction, low) => ratio(fraction)(`${'f'.repeat(18)}${low}`);
    expect([decide(0.25, 'c0000000000000'), decide(0.25, 'bfffffffffffff')]).to.deep.equal([true, false]);
    expect([decide(1, '00000000000000'), decide(0, 'ffffffffffffff')]).to.deep.equal([true, false]);
    expect(ratio(0.25)('00c0000000000000')).to.equal(true);
  });

  it("picks other traces than the JavaScript SDK's sampler, as the docs say", () => {
    const traceId = 'f00000000000000000f0000000000000';
    const theirs = new TraceIdRatioBasedSampler(0.5).shouldSample(undefined, traceId).decision;
    expect([ratio(0.5)(traceId), theirs]).to.deep.equal([true, SamplingDecision.NOT_RECORD]);
  });

  it('refuses what is no fraction', () => {
    for (const bad of [-0.1, 10, Number.NaN, '0.5']) expect(() => ratio(bad)).to.throw(TypeError, 'from 0 to 1');
  });
});

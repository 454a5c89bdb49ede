import { expect } from 'chai';
import { keyValues, otlpDocument, otlpLine, otlpSpan } from '../support/otlp.js';
import { jsonLines, micros, show, treeOf, zipkinSpan } from '../support/viewer.js';

const CLIENT = { kind: 'CLIENT' };
const SERVER = { kind: 'SERVER' };
const SHARED = { ...SERVER, shared: true };
const zipkinTree = (...spans) => treeOf({ file: JSON.stringify(spans) });

describe('spans that share an ID', () => {
  const client = zipkinSpan(1, 0, 'call', 'front', 0, 100, CLIENT);
  const query = zipkinSpan(2, 1, 'query', 'back', 20, 50);
  const OUTLINE = ['call front +0 100/20', '  serve back +10 80/50', '    query back +20 30/30'];

  it("make a server its client's child, and the parent of its own work", async () => {
    for (const mark of [SHARED, SERVER]) {
      const result = await zipkinTree(query, zipkinSpan(1, 0, 'serve', 'back', 10, 90, mark), client);
      expect(result).to.deep.include({ outline: OUTLINE, stderr: '' });
    }
    const served = otlpLine('back', otlpSpan(1, 0, 'serve', 10, 90, { kind: 2 }), otlpSpan(2, 1, 'query', 20, 50));
    const called = otlpLine('front', otlpSpan(1, 0, 'call', 0, 100, { kind: 3 }));
    expect((await treeOf({ served, called })).outline).to.deep.equal(OUTLINE);
  });

  it('stay apart for each server that answered, each with its own children', async () => {
    const on = (ipv4, span) => ({ ...span, localEndpoint: { serviceName: 'back', ipv4 } });
    const { outline } = await zipkinTree(
      client,
      on('10.0.0.1', zipkinSpan(1, 0, 'first', '', 10, 60, SHARED)),
      on('10.0.0.2', zipkinSpan(1, 0, 'second', '', 15, 60, SHARED)),
      on('10.0.0.1', query),
    );
    expect(outline.slice(1)).to.deep.equal([
      '  first back +10 50/20',
      '    query back +20 30/30',
      '  second back +15 45/45',
    ]);
  });

  it('become one span if they are its parts', async () => {
    const late = { tags: { error: 'declined' }, annotations: [{ timestamp: micros(30), value: 'retry' }] };
    const parts = [
      zipkinSpan(1, 0, undefined, 'back', undefined, undefined, late),
      zipkinSpan(1, 0, 'serve', 'back', undefined, undefined, SHARED),
      zipkinSpan(1, 0, undefined, 'back', 10, 90, { ...SHARED, tags: { user: 'u1' } }),
    ];
    const { outline, spans } = await zipkinTree(...parts, client, query);
    expect([outline, spans[0].error]).to.deep.equal([OUTLINE, undefined]);
    expect(spans[0].children[0]).to.deep.include({ error: 'declined', attributes: { user: 'u1', error: 'declined' } });
    expect(spans[0].children[0].events).to.have.length(1);
  });

  it('leave a part with no time open, at the start of its parent', async () => {
    const { outline, spans } = await zipkinTree(query, zipkinSpan(3, 2, 'lost', 'back'));
    expect([outline[1], spans[0].children[0].open]).to.deep.equal(['  lost back +20 0/0', true]);
  });
});

describe('clocks that differ', () => {
  const call = (more = {}) => otlpLine('front', otlpSpan(1, 0, 'call', 1000, 1100, { kind: 3, ...more }));
  const served = (start, length, kind = 2, service = 'back') =>
    otlpLine(
      service,
      otlpSpan(2, 1, 'serve', start, start + length, { kind }),
      otlpSpan(3, 2, 'job', start + 5, start + 505),
    );

  const shifted = {
    'a server that is behind to the middle of its client': [served(0, 60), 1020, 'behind', '1020.0 ms later'],
    'a server that is ahead to the middle of its client': [served(5000, 60), 1020, 'ahead of', '3980.0 ms earlier'],
    'a server that outlasts its client to just after its start': [
      served(0, 300),
      1000.001,
      'behind',
      '1000.0 ms later',
    ],
  };
  for (const [what, [back, start, state, amount]] of Object.entries(shifted)) {
    it(`move ${what}, with its work`, async () => {
      const { outline, stderr } = await treeOf({ front: call(), back });
      expect(outline.map((line) => Number(/\+(\S+)/.exec(line)[1]))).to.deep.equal([1000, start, start + 5]);
      expect(stderr).to.include(`the clock of back is ${state} its caller's; its spans were shifted ${amount}`);
    });
  }

  const unmoved = {
    'a server that goes on after its client has left': [call(), served(1010, 300), 1010],
    'a short server that ends late': [call(), served(1090, 60), 1090],
    'a server that starts after its client timed out': [call({ status: { code: 2 } }), served(1500, 60), 1500],
    "a queue's consumer": [call({ kind: 4 }), served(5000, 60, 5), 5000],
    'a call within one service': [call(), served(0, 60, 2, 'front'), 0],
  };
  for (const [what, [front, back, start]] of Object.entries(unmoved)) {
    it(`are not blamed for ${what}`, async () => {
      const { outline, stderr } = await treeOf({ front, back });
      expect([outline[1].includes(`+${start} `), stderr]).to.deep.equal([true, '']);
    });
  }

  it('are judged hop by hop, so a right clock behind a wrong one stays', async () => {
    const { outline } = await zipkinTree(
      zipkinSpan(1, 0, 'call', 'a', 1000, 1100, CLIENT),
      zipkinSpan(1, 0, 'serve', 'b', 10, 90, SHARED),
      zipkinSpan(2, 1, 'call', 'b', 20, 80, CLIENT),
      zipkinSpan(2, 1, 'serve', 'c', 1025, 1035, SHARED),
    );
    expect(outline.map((line) => /\+\d+/.exec(line)[0])).to.deep.equal(['+1000', '+1010', '+1020', '+1025']);
  });
});

describe('the list of traces', () => {
  const idOf = (number) => number.toString(16).padStart(32, 'f');
  const trace = (number, name, service, child = {}) =>
    otlpLine('front', otlpSpan(1, 0, name, 0, 10 * number, { traceId: idOf(number) })) +
    otlpLine(service, otlpSpan(2, 1, 'GET', 0, 9 - number, { traceId: idOf(number), ...child }));
  const failed = { status: { code: 2 } };
  const file = [
    trace(1, 'GET /orders/:id', 'stock', failed),
    trace(2, 'GET /orders/:id', 'Payments', { attributes: keyValues({ 'http.url': 'http://bank.test/pay' }) }),
    trace(3, 'POST /refunds', 'Payments', failed),
    trace(4, 'GET /health', 'front'),
  ].join('');
  const listed = async (files, ...args) => JSON.parse((await show(files, '--format', 'json', ...args)).stdout).traces;

  const filters = [
    [['--failed'], [3, 1]],
    [
      ['--service', 'payments'],
      [3, 2],
    ],
    [
      ['--name', 'get /orders*'],
      [2, 1],
    ],
    [['--name', '*bank.test*'], [2]],
    [['--failed', '--name', 'GET /orders/:id', '--service', 'stock'], [1]],
    [['--limit', '1'], [4]],
    [['--failed', '--limit', '1'], [3]],
  ];
  for (const [args, numbers] of filters) {
    it(`obeys ${args.join(' ')}`, async () => {
      expect((await listed({ file }, ...args)).map(({ traceId }) => traceId)).to.deep.equal(numbers.map(idOf));
    });
  }

  it('knows a service that the file names after its spans', async () => {
    const late = (number, service) => {
      const [{ resource, scopeSpans }] = otlpDocument(service, [
        otlpSpan(1, 0, 'n', 0, 1, { traceId: idOf(number) }),
      ]).resourceSpans;
      return { scopeSpans, resource };
    };
    const traces = await listed({ file: jsonLines(late(1, 'a'), late(2, 'b'), late(3, 'a')) }, '--service', 'a');
    expect(traces.map(({ traceId }) => traceId)).to.have.members([idOf(1), idOf(3)]);
  });

  it('filters more traces than it can keep track of at once', async () => {
    const spans = Array.from({ length: 210_000 }, (_, at) => {
      const tags = at % 70_000 === 69_999 ? { error: '' } : undefined;
      return { traceId: (at + 1).toString(16), id: '1', duration: at, tags };
    });
    const traces = await listed({ file: JSON.stringify(spans) }, '--failed');
    expect(traces.map(({ totalTime }) => totalTime)).to.deep.equal([209.999, 139.999, 69.999]);
  });

  it('counts a span once, however many copies hold it', async () => {
    const [first] = await listed({ file, copy: file, spaced: file.replaceAll('":', '": ') }, '--failed');
    expect(first).to.include({ spans: 2, errors: 1, service: 'front', name: 'POST /refunds' });
  });

  it('says so when nothing passes, and refuses a wrong flag', async () => {
    const none = await show({ file }, '--name', 'orders');
    expect([none.code, none.stderr.includes('No trace passes the filters')]).to.deep.equal([1, true]);
    for (const args of [
      ['--limit', '0'],
      ['--limit', '1.5'],
      ['--service', ' '],
    ]) {
      expect((await show({ file }, ...args)).code, args.join(' ')).to.equal(2);
    }
  });
});

describe('a deep chain', () => {
  it('cuts the start of a long path in CSV, for a child and for its sibling', async () => {
    const chain = Array.from({ length: 6 }, (_, at) => otlpSpan(at + 1, at, `${at}`.repeat(1000), 0, 9));
    const { stdout } = await show({ file: otlpLine('s', ...chain, otlpSpan(9, 5, 'late', 1, 2)) }, '--format', 'csv');
    const names = chain.map(({ name }) => name);
    const paths = [names.slice(0, 5), names, [...names.slice(0, 5), 'late']].map(
      (path) => `…${path.join(' > ').slice(-4096)}`,
    );
    expect(stdout.match(/…[^,]+/g)).to.deep.equal(paths);
  });
});

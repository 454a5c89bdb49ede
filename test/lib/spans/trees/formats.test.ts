import { expect } from 'chai';
import { formatCsv, formatJson, formatText } from 'throughline/spans';

function node(name, { children = [], ...fields } = {}) {
  const times = { startTime: 0, totalTime: 2, selfTime: 1 };
  const plain = { id: 'i', service: 's', kind: 'internal', open: false, slow: false, attributes: {}, events: [] };
  const made = { name, traceId: 't', droppedSpans: 0, children, ...times, ...plain, ...fields };
  for (const child of children) child.parent = made;
  return made;
}
const chain = ([first, ...rest]) => node(first, { children: rest.length > 0 ? [chain(rest)] : [] });

describe('formatText', () => {
  it('lines up the times, and notes what went wrong and what did not fit', () => {
    const children = [
      node('b', { totalTime: 0.994, selfTime: 0, open: true }),
      node('c\n', { service: 'other', slow: true, error: '' }),
    ];
    const text = formatText([node('a', { children, droppedSpans: 2 }), node('d', { error: 'e', droppedSpans: 1 })]);
    expect(text.split('\n')).to.deep.equal([
      '      total        self  span',
      '     2.0 ms      1.0 ms  a  [s]',
      '    0.99 ms      0.0 ms    b  (still open)',
      '     2.0 ms      1.0 ms    c\\u000a  [other]  SLOW  ERROR ',
      '     2.0 ms      1.0 ms  d  [s]  ERROR e',
      '3 more span(s) did not fit.',
    ]);
  });

  it('stops indenting at a depth of 50', () => {
    const lines = formatText(chain('x'.repeat(53))).split('\n');
    expect(lines.slice(-4).map((line) => line.indexOf('x') - 25)).to.deep.equal([98, 100, 100, 100]);
  });

  const path = { 'url.path': '/a' };
  const methods = ['get', 'POST', 'put', 'patch', 'delete', 'head', 'options', 'connect', 'trace', 'query', 'HTTP GET'];
  const labels = [
    ...methods.map((name) => [name, path, `${name} /a`]),
    ...['url.full', 'http.url', 'http.target', 'http.path'].map((key) => ['GET', { [key]: '/a' }, 'GET /a']),
    ...['forget', 'getter', 'GET /:id'].map((name) => [name, path, name]),
    ['GET', { 'url.full': '', 'url.path': 1, 'http.path': '/a' }, 'GET /a'],
    ['GET', {}, 'GET'],
    ['', path, '/a'],
    ['HTTP', path, 'HTTP /a'],
    ['HTTP', { ...path, 'http.request.method': 'PURGE' }, 'PURGE /a'],
    ['', { ...path, 'http.request.method': 1, 'http.method': 'PUT' }, 'PUT /a'],
    ['HTTP GET', { ...path, 'http.method': 'GET' }, 'HTTP GET /a'],
    ['PURGE', { ...path, 'http.method': 'PURGE' }, 'PURGE /a'],
    ['GET', { 'url.full': 'git+https://me:pw@host/a@b?key=1\n2' }, 'GET git+https://host/a@b'],
    ['GET', { 'url.full': '//me@host#a' }, 'GET //host'],
    ['GET', { 'url.full': 'me:pw@host' }, 'GET host'],
    ['GET', { 'url.path': '/a@b' }, 'GET /a@b'],
  ];
  it('adds the target, without its secrets, to a name that is a method alone', () => {
    for (const [name, attributes, label] of labels) {
      expect(formatText(node(name, { attributes })).split('\n')[1].slice(25)).to.equal(`${label}  [s]`);
    }
  });
});

describe('formatCsv', () => {
  const pathsOf = (tree) => Array.from(formatCsv(tree).matchAll(/^i,(.*?),s,2,1$/gms), ([, path]) => path);

  it('has a row for each span, with the path from its root', () => {
    const tree = node('a', { children: [chain('bc'), node('d')] });
    expect(formatCsv(node('a', { selfTime: -1 }))).to.equal('id,path,service,total,self\ni,a,s,2,-1\n');
    expect(pathsOf([tree, node('e')])).to.deep.equal(['a', 'a > b', 'a > b > c', 'a > d', 'e']);
  });

  it('keeps the last 4096 characters of a path, for a first child and a later one alike', () => {
    for (const length of [4087, 4088, 4089, 4092, 4093, 5000]) {
      const long = 'x'.repeat(length);
      const whole = `a > ${long} > c`;
      const tree = node('a', { children: [node(long, { children: [node('c'), node('c')] })] });
      const path = whole.length > 4096 ? `…${whole.slice(-4096)}` : whole;
      expect(pathsOf(tree).slice(2)).to.deep.equal([path, path]);
    }
  });

  it('quotes what would split a row, and disarms what would be a formula', () => {
    const cells = [
      ...[...'=+-@＝＋－＠'].flatMap((sign) => [
        [`${sign}a`, `'${sign}a`],
        [`a${sign}`, `a${sign}`],
      ]),
      ...[...';\t\r\n'].flatMap((mark) => [
        [`a${mark}b`, `"a${mark}b"`],
        [`a${mark} "=b`, `"a${mark}' ""=b"`],
      ]),
      ['a,b', '"a,b"'],
      [' a', "' a"],
      ['é a', 'é a'],
      ['a\x1b', 'a\\u001b'],
    ];
    for (const [name, cell] of cells) expect(pathsOf(node(name))).to.deep.equal([cell]);
  });
});

describe('formatJson', () => {
  it('nests the spans, and leaves out what is false, zero or a stack', () => {
    const events = [{ name: 'e', time: 1, attributes: { a: 1, 'exception.stacktrace': 'x' } }, { name: 'f' }];
    const flagged = { open: true, slow: true, error: 'e', attributes: { a: 1 } };
    const tree = node('a', { droppedSpans: 2, children: [chain('bc'), node('d', { ...flagged, events })] });
    const span = (name, fields) => ({
      ...{ id: 'i', name, service: 's', kind: 'internal', startTime: 0, totalTime: 2, selfTime: 1 },
      ...{ attributes: {}, events: [], children: [], ...fields },
    });
    const shown = [{ name: 'e', time: 1, attributes: { a: 1 } }, { name: 'f' }];
    expect(JSON.parse(formatJson([tree, node('z', { startTime: 1.23456 })]))).to.deep.equal({
      version: 1,
      traceId: 't',
      droppedSpans: 2,
      spans: [
        span('a', { children: [span('b', { children: [span('c')] }), span('d', { ...flagged, events: shown })] }),
        span('z', { startTime: 1.235 }),
      ],
    });
    expect(formatJson([])).to.equal('{"version":1,"spans":[]}');
    expect(formatJson(node('\u202e')))
      .to.include('\\u202e')
      .and.not.include('droppedSpans');
  });
});

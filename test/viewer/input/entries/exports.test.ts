import { expect } from 'chai';
import { csvRow, entriesOf, ID, OTHER } from '../../../support/log-entries.js';
import { keyValues, nanos, otlpLine, otlpSpan, spanId } from '../../../support/otlp.js';
import { TRACE } from '../../../support/spans.js';
import { EPOCH, iso, jsonLines, show } from '../../../support/viewer.js';

/** The second and third of the request's have one time, so only their place in the export orders them. */
const OLDEST_FIRST = [
  [100, ID, 'info', 'first'],
  [120, OTHER, 'info', 'not ours'],
  [240, ID, 'warn', 'second'],
  [240, ID, 'info', 'third'],
  [260, OTHER, 'error', 'not ours'],
  [380, ID, 'error', 'last, "quoted" é'],
].map(([at, id, level, words]) => ({ at, id, level, words, line: `${level.toUpperCase()} [${id}] ${words}` }));
const EVENTS = OLDEST_FIRST.toReversed();

const ecs = ({ at, id, level, words }) => ({ '@timestamp': iso(at), log: { level }, message: words, trace: { id } });
const cells = ({ at, id, level, words }) => [iso(at), level, words, id];
const COLUMNS = ['@timestamp', 'log.level', 'message', 'trace.id'];
const named = (names) => names.map((name) => ({ name, type: 'keyword' }));
const columnsOf = (events) => COLUMNS.map((_, at) => events.map((event) => cells(event)[at]));
const pairs = EVENTS.map(({ at, line }) => [nanos(at), line]);
const otlp = (record) => ({
  resourceLogs: [
    {
      resource: { attributes: keyValues({ 'service.name': 'shop' }) },
      scopeLogs: [{ scope: { name: 'app' }, logRecords: OLDEST_FIRST.map(record) }],
    },
  ],
});

const BY_KEY = Object.fromEntries(EVENTS.map((event, at) => [`key-${at}`, ecs(event)]));

const DOCUMENTS = {
  "Elasticsearch's _source": {
    took: 3,
    hits: { total: { value: 6 }, hits: EVENTS.map((event) => ({ _index: 'logs', _id: 'a', _source: ecs(event) })) },
  },
  "Elasticsearch's fields": {
    hits: {
      hits: EVENTS.map((event) => ({
        _index: 'logs',
        fields: Object.fromEntries(cells(event).map((cell, at) => [COLUMNS[at], [cell]])),
      })),
    },
  },
  'ES|QL': { took: 1, columns: named(COLUMNS), values: EVENTS.map(cells) },
  "Elasticsearch's SQL": { columns: named(COLUMNS), rows: EVENTS.map(cells), cursor: 'abc' },
  'ES|QL, column by column': { columns: named(COLUMNS), values: columnsOf(EVENTS) },
  "Splunk's columns": { fields: COLUMNS, columns: columnsOf(EVENTS) },
  "Grafana's frames": {
    results: { A: { frames: [{ schema: { fields: named(COLUMNS) }, data: { values: columnsOf(EVENTS) } }] } },
  },
  Graylog: { query: ID, time: 12, messages: EVENTS.map((event) => ({ message: ecs(event), index: 'a' })) },
  'an answer with labels of its own': { requestId: 'abc', message: 'OK', data: { logs: EVENTS.map(ecs) } },
  'a map of records': BY_KEY,
  'an answer with a map of records': { status: 'ok', data: { logs: BY_KEY } },
  'an answer with a list of lines': { query: ID, lines: EVENTS.map(({ at, line }) => `${iso(at)} ${line}`) },
  Datadog: {
    data: EVENTS.map(({ at, id, level, words }) => ({
      id: 'AQAA',
      type: 'log',
      attributes: { timestamp: iso(at), status: level, message: words, tags: ['env:prod'], attributes: { id } },
    })),
    links: { next: `https://example.com/?filter=${ID}` },
    meta: { status: 'done', request_id: 'abc' },
  },
  "CloudWatch's events": {
    events: OLDEST_FIRST.map(({ at, line }) => ({ timestamp: EPOCH + at, message: `${line}\n`, ingestionTime: EPOCH })),
    searchedLogStreams: [{ logStreamName: 'a', searchedCompletely: true }],
  },
  "Logs Insights' results": {
    results: EVENTS.map(({ at, line }) => [
      { field: '@timestamp', value: iso(at) },
      { field: '@message', value: line },
    ]),
    statistics: { recordsMatched: 6 },
    status: 'Complete',
  },
  'Google Cloud': {
    entries: EVENTS.map(({ at, id, level, words, line }, index) => ({
      ...(index % 2 ? { textPayload: line } : { jsonPayload: { message: words, id } }),
      severity: level.toUpperCase(),
      timestamp: iso(at),
    })),
    nextPageToken: 'abc',
  },
  "Splunk's results": {
    messages: [{ type: 'INFO', text: `searched for ${ID}` }],
    fields: named(['_raw', '_time']),
    results: EVENTS.map(({ at, line }) => ({ _raw: line, _time: iso(at) })),
  },
  "Splunk's rows": { fields: ['_time', '_raw'], rows: EVENTS.map(({ at, line }) => [iso(at), line]) },
  "Azure's tables": {
    tables: [
      {
        name: 'PrimaryResult',
        columns: named(['TimeGenerated', 'LogMessage']),
        rows: EVENTS.map(({ at, line }) => [iso(at), line]),
      },
    ],
  },
  'az monitor': EVENTS.map(({ at, line }) => ({ TableName: 'PrimaryResult', TimeGenerated: iso(at), Message: line })),
  Loki: { status: 'success', data: { resultType: 'streams', result: [{ stream: { app: 'shop' }, values: pairs }] } },
  'Loki, with its labels last': { data: { result: [{ values: pairs, stream: { app: 'shop' } }] } },
  Grafana: EVENTS.map(({ at, line }) => ({ line, timestamp: nanos(at), fields: { app: 'shop' } })),
  OTLP: otlp(({ at, id, level, words }) => ({
    timeUnixNano: nanos(at),
    severityText: level,
    body: { stringValue: words },
    attributes: keyValues({ id }),
    traceId: TRACE,
    spanId: spanId(1),
  })),
  'OTLP with keys and values as its body': otlp(({ at, id, level, words }) => ({
    timeUnixNano: '0',
    observedTimeUnixNano: nanos(at),
    severityNumber: { info: 9, warn: 13, error: 17 }[level],
    body: { kvlistValue: { values: keyValues({ id, msg: words }) } },
  })),
};

const table = (separator) => [COLUMNS, ...EVENTS.map(cells)].map((row) => csvRow(row, separator)).join('');
const eachLine = (write) => EVENTS.map((event) => `${write(event)}\n`).join('');

const FILES = {
  ...Object.fromEntries(
    Object.entries(DOCUMENTS).flatMap(([name, document]) => [
      [name, JSON.stringify(document)],
      [`${name}, pretty`, JSON.stringify(document, null, 2).replaceAll('\n', '\r\n')],
    ]),
  ),
  'a document below other output': `HTTP/1.1 200 OK\n\n${JSON.stringify(DOCUMENTS.Loki, null, 1)}\n`,
  'two pages': [EVENTS.slice(0, 3), EVENTS.slice(3)].map((page) => JSON.stringify({ logs: page.map(ecs) })).join(''),
  "Splunk's export": jsonLines(...EVENTS.map(({ at, line }) => ({ result: { _raw: line, _time: iso(at) } }))),
  "Lambda's JSON": jsonLines(
    ...OLDEST_FIRST.map(({ at, id, level, words }) => ({
      timestamp: iso(at + 5),
      level: 'INFO',
      requestId: 'abc',
      message: { level, time: EPOCH + at, id, msg: words },
    })),
  ),
  "jq's lines": jsonLines(...EVENTS.map(ecs)),
  "journald's bytes": jsonLines(
    ...EVENTS.map(({ at, line }) => ({
      __REALTIME_TIMESTAMP: `${EPOCH + at}000`,
      MESSAGE: [...Buffer.from(`\x1b[32m${line}\x1b[39m`)],
    })),
  ),
  logcli: eachLine(({ at, line }) => `${iso(at)} {app="shop", env="a\\"b"}   ${line}`),
  "Grafana's text": `Line limit: 1000\n\n\n${eachLine(({ at, line }) => `${EPOCH + at}\t${iso(at)}\t${line}`)}`,
  CSV: table(','),
  'CSV with semicolons and a title': `sep=;\r\nLogs;;;\r\n;;;\r\n${table(';')};;;\r\n`,
  'CSV with tabs, in UTF-16': Buffer.from(`\ufeff${table('\t')}`, 'utf16le'),
  'CSV with spaces after its commas': table(',').replaceAll(/,(?=info|warn|error|first)/g, ', '),
  'CSV with its header in capitals': `DATE,CONTENT\n${EVENTS.map(({ at, line }) => csvRow([iso(at), line])).join('')}`,
  'CSV with a byte-order mark': `\ufeff${table(',')}`,
};

const summaryOf = ({ time, level, message }) => [time - EPOCH, level, message.replace(`[${ID}] `, '')];
const EXPECTED = OLDEST_FIRST.filter(({ id }) => id === ID).map(({ at, level, words }) => [at, level, words]);

describe('an export', () => {
  const names = Object.keys(FILES);
  // Each file is a minute after the last, so that one run serves them all.
  const SHIFTED = /T08:00:00|1800000000(?=\d{3})/g;
  const shift = (text, minutes) =>
    text.replace(SHIFTED, (time) =>
      time[0] === 'T' ? iso(minutes * 60_000).slice(10, 19) : EPOCH / 1000 + minutes * 60,
    );
  let result;

  before(async () => {
    const files = Object.values(FILES).map((file, at) => [
      `file${at}`,
      typeof file === 'string' ? shift(file, at) : Buffer.from(shift(file.toString('utf16le'), at), 'utf16le'),
    ]);
    result = await entriesOf(Object.fromEntries(files));
  });

  const linesOf = (name) =>
    result.lines.filter(({ time }) => Math.floor((time - EPOCH) / 60_000) === names.indexOf(name));

  for (const [at, name] of names.entries()) {
    it(`can be ${name}`, () => {
      const lines = linesOf(name).map((line) => ({ ...line, time: line.time - at * 60_000 }));
      expect(lines.map(summaryOf)).to.deep.equal(EXPECTED);
    });
  }

  it('gives nothing else, and no warning', () => {
    expect([result.lines.length, result.stderr]).to.deep.equal([names.length * EXPECTED.length, '']);
    expect(JSON.stringify(result.lines)).not.to.include(OTHER);
  });

  it("takes the service from a stream's labels or a resource", () => {
    for (const name of ['Loki', 'Loki, with its labels last, pretty', 'Grafana', 'logcli', 'OTLP']) {
      expect(linesOf(name)[0].service, name).to.equal('shop');
    }
  });

  it('gives its entries to show', async () => {
    const spans = otlpLine('shop', otlpSpan(1, 0, 'call', 0, 400, { attributes: keyValues({ 'X-Trace-ID': ID }) }));
    const files = Object.fromEntries(Object.values(FILES).map((file, at) => [`file${at}`, file]));
    const { stdout, stderr } = await show({ spans, ...files }, '--trace', ID);
    expect([stdout.match(/second/g).length, stderr]).to.deep.equal([names.length, '']);
  });
});

describe('an export that is too large to be parsed at once', () => {
  const noise = (wrap) =>
    Array.from({ length: 5000 }, (_, at) => wrap(1, `INFO [${OTHER}] ${'é"]}\\'.repeat(130 + (at % 7))}`));
  const around = (wrap) => [wrap(0, `INFO [${ID}] first`), ...noise(wrap), wrap(2, `INFO [${ID}] last`)];
  const values = around((at, line) => [nanos(at), line]);
  const events = around((at, message) => ({ timestamp: EPOCH + at, message }));
  const cases = {
    'on one line': () => JSON.stringify({ events }),
    'pretty-printed, among other lines': () => `starting\n${JSON.stringify({ a: { events } }, null, 2)}\nINFO done\n`,
    'in rows': () => JSON.stringify({ tables: [{ columns: named(['time', 'message']), rows: values }] }),
    'in CSV': () => [['time', 'message'], ...values].map(([time, line]) => csvRow([time, line])).join(''),
  };
  for (const [layout, file] of Object.entries(cases)) {
    it(`is read ${layout}`, async () => {
      const { lines, stderr } = await entriesOf({ file: file() });
      expect([lines.map(summaryOf), stderr]).to.deep.equal([
        [
          [0, 'info', 'first'],
          [2, 'info', 'last'],
        ],
        '',
      ]);
    });
  }

  it("keeps a stream's labels, before or after its values", async () => {
    const result = [
      { stream: { app: 'before' }, values },
      { values, stream: { app: 'after' } },
    ];
    const { lines } = await entriesOf({ file: JSON.stringify({ data: { result } }) });
    expect(lines.map(({ service }) => service).sort()).to.deep.equal(['after', 'after', 'before', 'before']);
  });
});

describe('what is no whole export', () => {
  it('gives the complete records of a document that is cut off, with a warning', async () => {
    for (const indent of [0, 2]) {
      const json = JSON.stringify(DOCUMENTS["CloudWatch's events"], null, indent);
      const { lines, stderr } = await entriesOf({ file: `${json.slice(0, json.indexOf('last'))}\nINFO ${ID} after\n` });
      expect(lines.map(({ message }) => message.split(' ').at(-1))).to.deep.equal([
        'first',
        'second',
        'third',
        'after',
      ]);
      expect(stderr).to.include('file: a JSON document is cut off');
    }
  });

  it('gives the records of a document that is no valid JSON, and no other request', async () => {
    const json = (indent) =>
      JSON.stringify(DOCUMENTS.Loki, null, indent).replace(/\s*}$/, ',}').replace('not ours', '\\x');
    const { lines } = await entriesOf({ compact: json(0), pretty: json(2) });
    expect([lines.length, JSON.stringify(lines).includes(OTHER)]).to.deep.equal([2 * EXPECTED.length, false]);
  });

  it('leaves a record that holds a list as one entry', async () => {
    const steps = [
      { time: iso(0), message: 'a' },
      { time: iso(1), message: 'b' },
    ];
    const records = [
      { level: 30, time: EPOCH, id: ID, steps, msg: 'one' },
      { msg: 'two', items: [{ sku: ID }, { sku: 2 }] },
      { action: ID, items: [{ sku: 1 }, { sku: 2 }] },
      { level: 30, msg: 'four', line: `a,b ${ID}`, log: 'x' },
    ];
    const { lines } = await entriesOf({ file: jsonLines(...records) + JSON.stringify(records[0], null, 2) });
    expect(lines.map(({ message }) => message)).to.have.members(['one', 'two', ID, 'four', 'one']);
  });

  it('leaves a record with few labels as one entry, though its items have more', async () => {
    const trail = [0, 1].map((at) => ({ time: iso(at), message: `step-1${at}` }));
    const file = jsonLines(
      { message: 'one', ticket: ID, trail },
      { event: 'two', context: { traceId: ID }, trail },
      { log: { level: 'info' }, message: 'three', jobs: EVENTS.map(ecs) },
      { message: `four ${ID}`, trail },
      { query: ID, events: trail },
    );
    const { lines } = await entriesOf({ file });
    expect(lines.map(({ message }) => message)).to.deep.equal(['one', 'two', 'three', `four ${ID}`]);
  });

  it('gives no other request from damaged JSON among other lines, unknown keys or a square of cells', async () => {
    const json = JSON.stringify(DOCUMENTS["CloudWatch's events"], null, 2);
    const among = (text) => `INFO starting\n${text}\nINFO done\n`;
    const { lines } = await entriesOf({
      cut: among(json.slice(0, json.indexOf('"searchedLogStreams'))),
      comma: among(json.replace(/\s*}$/, ',\n}')),
      unknown: JSON.stringify({ status: 'ok', items: EVENTS.map(({ at, line }) => ({ when: iso(at), what: line })) }),
      square: JSON.stringify({ columns: named(COLUMNS), values: columnsOf(EVENTS.slice(0, 4)) }),
    });
    expect([lines.length, JSON.stringify(lines).includes(OTHER)]).to.deep.equal([3 * EXPECTED.length + 3, false]);
  });

  it("asks for JSON in place of aws's text", async () => {
    const { stderr } = await entriesOf({ file: `EVENTS\t392\t${EPOCH}\tecs/a\tINFO ${ID} paid\t${EPOCH}\n` });
    expect(stderr).to.include('Use --output json');
  });

  it('does not take a log with commas for CSV', async () => {
    const file = `Starting up, time, and more\n2027-01-15 08:00:00,100 INFO "a, b ${ID}\n2027-01-15 08:00:00,200 INFO ${OTHER}"\n`;
    expect((await entriesOf({ file })).lines.map(summaryOf)).to.deep.equal([[100, 'info', `"a, b ${ID}`]]);
  });

  it('reads a cell of several lines, and names the encoding that it guessed', async () => {
    const rows = [
      ['Time', 'Level', 'Message'],
      [iso(0), 'error', `${ID} caf\xe9 \x80\r\nError: x\r\n    at a (b.js:1:2)`],
    ];
    const { lines, stderr } = await entriesOf({
      file: Buffer.from(rows.map((row) => csvRow(row, ';')).join(''), 'latin1'),
    });
    expect(lines[0]).to.deep.include({ message: `${ID} café €`, more: ['Error: x', '    at a (b.js:1:2)'] });
    expect(stderr).to.include('read as Windows-1252');
  });

  it('lets no open quote swallow the rows after it', async () => {
    const { lines, stderr } = await entriesOf({ file: `time,message\n${iso(0)},"${ID} a\n${iso(1)},${OTHER}\n` });
    expect(lines.map(({ message }) => message)).to.deep.equal([`${ID} a`]);
    expect(stderr).to.include('a quote that is not closed');
  });
});

import { expect } from 'chai';
import { eachAlone, ID, runOn, storyOf } from '../../support/log-lines.js';

const EXACT = '2026-12-14T14:05:07.100Z';
const WHOLE = '2026-12-14T14:05:07.000Z';
const pino = (time, msg, id = ID) => JSON.stringify({ level: 30, time: Date.parse(time), msg, id });
const docker = (time, line) => JSON.stringify({ log: `${line}\n`, stream: 'stdout', time });
const timesOf = async (texts, options) => (await eachAlone(texts, options)).map(({ time }) => time);
const table = (...rows) =>
  ['Time,Level,Message', ...rows.map(([time, text]) => `${time},info,${text} ${ID}`)].join('\n');

describe('the time of a log line', () => {
  it('may be in any usual spelling', async () => {
    const spellings = [
      '2026-12-14 02:05:07.100 PM',
      '2026-12-14 14:05:07:100',
      '2026-12-14 16:05:07.100 CEST',
      '2026-12-14 09:05:07.100 EST',
      '2026-12-14 19:35:07.100 +05:30',
      '2026-12-14 15:05:07.1 +0100 CET',
      '2026-12-14T15:05:07.100+01:00[Europe/Berlin]',
      '20261214T140507.100Z',
      'Mon Dec 14 2026 15:05:07.100 GMT+0100 (Central European Standard Time)',
      'Mon Dec 14 15:05:07.100 CET 2026',
      'December 14th 2026, 2:05:07.100 pm',
      'Dec 14, 2026 @ 14:05:07.100',
      'Dec-14-2026 14:05:07.100',
      '14/12/2026 14:05:07,100',
      '12/14/26 14:05:07.100',
    ];
    const lines = await eachAlone(spellings.map((time) => `${time} info: @@`));
    expect(lines.map(({ time, message }, at) => [spellings[at], time, message])).to.deep.equal(
      spellings.map((spelling) => [spelling, EXACT, '@@']),
    );
  });

  it("may be Nest's, in many locales", async () => {
    const locales = 'en-US en-GB en-CA en-AU de fr fr-CA nl fi da sv cs hu ja zh-TW ko es-MX'.split(' ');
    const [numeric, twoDigits] = ['numeric', '2-digit'];
    const parts = { year: numeric, hour: numeric, minute: numeric, second: numeric, day: twoDigits, month: twoDigits };
    const stamps = locales.map((locale) => new Date(EXACT).toLocaleString(locale, { ...parts, timeZone: 'UTC' }));
    const times = await timesOf(stamps.map((stamp) => `[Nest] 8  - ${stamp}     LOG @@`));
    expect(times.map((time, at) => [stamps[at], time])).to.deep.equal(stamps.map((stamp) => [stamp, WHOLE]));
  });

  it('has midnight and noon at 12', async () => {
    expect(await timesOf(['2026-12-14 12:05:07 AM @@', '2026-12-14 12:05:07 PM @@'])).to.deep.equal([
      '2026-12-14T00:05:07.000Z',
      '2026-12-14T12:05:07.000Z',
    ]);
  });

  it("wins over its envelope's, which lends what it lacks", async () => {
    const stamp = '2026-12-14T14:05:07.900Z';
    const cases = [
      [docker(stamp, `[${EXACT}] info: @@`), EXACT],
      [docker(stamp, '[09:05:07.100] INFO (8): @@'), EXACT],
      [docker(stamp, '2026-12-14 19:35:07.100 INFO @@'), EXACT],
      [docker(stamp, '2026-12-14 22:05:07.100 CST INFO @@'), EXACT],
      [docker(stamp, '::1 - - [14/Dec/2026:14:05:07 +0000] @@'), stamp],
      [docker(stamp, '::1 - - [14/Dec/2026:14:05:05 +0000] @@'), '2026-12-14T14:05:05.000Z'],
      [docker(stamp, 'INFO due: 2026-12-24T10:00:00Z @@'), stamp],
      [docker('2027-01-01T00:00:00.010Z', 'E1231 23:59:59.990000 8 a.go:9] @@'), '2026-12-31T23:59:59.990Z'],
    ];
    expect(await timesOf(cases.map(([text]) => text))).to.deep.equal(cases.map(([, time]) => time));
  });

  it('is in the zone of --zone or the machine, unless its key or its vendor says otherwise', async () => {
    const texts = [
      '2026-12-14 15:05:07.100 @@',
      '2026-07-14 16:05:07.100 @@',
      '{"@timestamp":"Dec 14, 2026 @ 15:05:07.100","message":"@@"}',
      '{"TimeGenerated [Local Time]":"12/14/2026, 3:05:07.100 PM","Message":"@@"}',
      '{"@timestamp":"2026-12-14 14:05:07.100","@message":"@@"}',
      '{"Time (UTC)":"2026-12-14 14:05:07.100","Message":"@@"}',
    ];
    const expected = texts.map((_, at) => (at === 1 ? EXACT.replace('-12-', '-07-') : EXACT));
    expect(await timesOf(texts, { zone: 'Europe/Berlin' })).to.deep.equal(expected);
    expect(await timesOf(texts, { zone: 'Asia/Tokyo', args: ['--zone', 'Europe/Berlin'] })).to.deep.equal(expected);
    expect((await timesOf(texts, { args: ['--zone', '+01:00'] }))[1]).to.equal('2026-07-14T15:05:07.100Z');
  });

  it('cannot be in a zone that is unknown or ambiguous', async () => {
    for (const zone of ['Europe/Nowhere', 'IST']) {
      const { code, stderr } = await storyOf({ a: ID }, { args: ['--zone', zone] });
      expect([code, stderr.includes(zone), stderr.includes('Europe/Berlin')]).to.deep.equal([2, true, true]);
    }
  });

  it('takes its date and year from the other files, across midnight and New Year', async () => {
    const files = {
      java: `23:59:59.900 INFO a ${ID}\n00:00:00.300 INFO d ${ID}`,
      klog: `I1231 23:59:59.950000 8 a.go:9] b ${ID}\nI0101 00:00:00.400000 8 a.go:9] e ${ID}`,
      node: pino('2025-01-01T00:00:00.100Z', 'c'),
    };
    const { lines, order, stderr } = await storyOf(files);
    expect([order, lines[0].time, stderr]).to.deep.equal(['a b c d e', '2024-12-31T23:59:59.900Z', '']);
    const alone = await storyOf({ java: `14:05:07.100 INFO ${ID}`, node: pino('2026-12-14T15:00:00Z', 'a', 'other') });
    expect(alone.lines[0].time).to.equal(EXACT);
  });

  it("takes them from its file's age otherwise", async () => {
    const modified = '2026-01-01T00:10:00Z';
    for (const first of ['23:59:59.900 INFO', 'Dec 31 23:59:59.900 INFO']) {
      const { lines } = await storyOf({ a: `${first} ${ID}\n00:00:00.300 INFO ${ID}` }, { modified });
      expect(lines.map(({ time }) => time)).to.deep.equal(['2025-12-31T23:59:59.900Z', '2026-01-01T00:00:00.300Z']);
    }
  });
});

describe('the order of log lines', () => {
  const node = `${pino(EXACT, 'a')}\n${pino('2026-12-14T14:05:08.500Z', 'c')}`;
  const doubtful = {
    'no time': [`b ${ID}`, /no time are listed last.*Log a time/],
    'whole seconds': [`2026-12-14 14:05:08Z b ${ID}\n2026-12-14 14:05:07Z b ${ID}`, /whole seconds.* of node /],
    'no zone': [`2026-12-14 16:05:07.200 b ${ID}`, /no zone.* 2 h from.*--zone/],
    'an ambiguous zone': [`2026-12-14 22:05:07.200 CST b ${ID}`, /CST' is ambiguous.*14:05:07.200Z.*--zone/],
    'no seconds': [table(['14.12.2026 14:05', 'b']), /no seconds, as when a spreadsheet/],
    'no hour': [table(['05:07.1', 'b']), /lost their date and hour, as when a spreadsheet/],
    'no digits': [table(['1.79726E+12', 'b']), /lost their digits, as when a spreadsheet/],
    'a rounded serial number': [table(['46370.58689', 'b']), /rounded, as when a spreadsheet/],
    'a date alone': [table(['14/12/2026', 'b']), /'14\/12\/2026' cannot be read as a date with a time/],
  };
  for (const [cause, [other, warning]] of Object.entries(doubtful)) {
    it(`gets one warning for ${cause}`, async () => {
      const { stderr, code } = await storyOf({ node, other });
      expect(stderr)
        .to.match(/^throughline: warning: other: [^\n]+\n$/)
        .and.match(warning);
      expect(code).to.equal(0);
    });
  }

  it('gets one for files in two zones, of which --zone can name only one', async () => {
    const files = { java: `2026-12-14 14:05:07.100 a ${ID}`, python: `2026-12-14 15:05:07,200 b ${ID}` };
    const args = ['--zone', 'UTC'];
    expect((await storyOf(files, { args })).stderr).to.include(
      'python: its times have no zone, and in UTC they are 1 h',
    );
    expect((await storyOf({ ...files, python: `2026-12-14 15:20:00,200 b ${ID}` }, { args })).stderr).to.equal('');
  });

  it('gets none where it is sure', async () => {
    const files = {
      node,
      access: `[14/Dec/2026:14:05:09 +0000] d ${ID}`,
      postgres: `2026-12-14 19:35:07.200 IST [9] LOG:  b ${ID}`,
      java: `19:35:10.000 INFO e ${ID}`,
      sheet: table(['46370.8160995370', 'f']),
    };
    expect(await storyOf(files, { args: ['--zone', 'Asia/Kolkata'] })).to.include({ order: 'a b c d e f', stderr: '' });
    const alone = `a ${ID}\n2026-12-14 14:05:07 b ${ID}\n2026-12-14 14:05:07 c ${ID}`;
    expect(await storyOf({ alone })).to.include({ order: 'a b c', stderr: '' });
  });

  it('follows the clocks through the hour that repeats', async () => {
    const java = `2026-10-25 02:59:59.900 INFO a ${ID}\n2026-10-25 02:00:00.300 INFO c ${ID}`;
    const args = ['--zone', 'Europe/Berlin'];
    expect(await storyOf({ java }, { args })).to.include({ order: 'a c', stderr: '' });
    const { order, stderr } = await storyOf({ java, node: pino('2026-10-25T01:00:00.100Z', 'b') }, { args });
    expect([order, /java: .*came twice/.test(stderr)]).to.deep.equal(['a b c', true]);
  });

  it('tells day from month by the other files, or else warns', async () => {
    const other = `03/04/2026 14:05:07.200 INFO b ${ID}`;
    for (const day of ['2026-03-04', '2026-04-03']) {
      const { lines, stderr } = await storyOf({ other, node: pino(`${day}T14:05:07.100Z`, 'a') });
      expect([lines[1].time, stderr]).to.deep.equal([`${day}T14:05:07.200Z`, '']);
    }
    expect((await storyOf({ other })).stderr).to.include('whether the day or the month is first');
  });

  it('is reversed for ties in a file that has the newest first', async () => {
    const rows = [
      ['08', 'c'],
      ['07', 'b'],
      ['07', 'a'],
    ].map(([second, text]) => [`14.12.2026 14:05:${second}`, text]);
    expect(await storyOf({ 'export.csv': table(...rows) })).to.include({ order: 'a b c', stderr: '' });
  });
});

describe('--since and --until', () => {
  const times = ['13T23:55:00', '14T00:05:00', '14T14:04:59', '14T14:05:30', '14T14:06:00', '15T14:05:00'];
  const log = times.map((time, at) => JSON.stringify({ time: `2026-12-${time}Z`, msg: 'm', traceId: `request-${at}` }));
  const find = (...flags) => runOn({ log: log.join('\n') }, ['find', '--format', 'json', ...flags]);
  const cases = [
    [['--since', '14:05', '--until', '14:05'], '35'],
    [['--since', '23:50', '--until', '00:10'], '01'],
    [['--since', '2pm', '--until', '2026-12-14 14:05'], '23'],
    [['--since', 'Dec 14, 2026 14:05', '--until', '2:06 PM'], '34'],
    [['--since', '2026-12-14', '--until', '14.12.2026'], '1234'],
    [['--since', '2026-12-14T15:06:00+01:00'], '45'],
    [['--since', '15:05', '--until', '15:05', '--zone', 'Europe/Berlin'], '35'],
  ];
  for (const [flags, expected] of cases) {
    it(`read ${flags.join(' ')}`, async () => {
      const { stdout } = await find(...flags);
      expect((stdout.match(/(?<=request-)\d/g) ?? []).sort().join('')).to.equal(expected);
    });
  }

  it('refuse what they cannot be sure of', async () => {
    const wrong = { noon: 'cannot read', '25:61': 'cannot read', '03/04/2026': 'cannot tell day from month' };
    for (const [time, message] of Object.entries(wrong)) {
      const { code, stderr } = await find('--since', time);
      expect([code, stderr.includes(message)], stderr).to.deep.equal([2, true]);
    }
  });
});

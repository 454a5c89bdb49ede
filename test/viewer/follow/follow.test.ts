import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { afterTest, until } from '../../support/network.js';
import { COMMAND, throughline } from '../../support/otlp.js';
import { scratchFolder } from '../../support/process.js';
import { TRACE } from '../../support/spans.js';
import { EPOCH, iso, jsonLines } from '../../support/viewer.js';

const ID = 'ticket-1234';
const line = (at, msg, more = {}) => jsonLines({ level: 30, time: EPOCH + at, 'X-Trace-ID': ID, msg, ...more });
const other = (at) => line(at, 'of another', { 'X-Trace-ID': 'ticket-5678' });

/** Runs `logs --follow` in a folder that holds `files`. */
function following(args, files = {}, format = 'json') {
  const cwd = scratchFolder();
  const path = (name) => join(cwd, name);
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path(name), content);
  const flags = ['logs', '--follow', '--trace', ID, '--format', format, '--zone', 'UTC', ...args];
  const child = spawn(process.execPath, [COMMAND, ...flags], { cwd });
  afterTest(() => child.kill('SIGKILL'));
  const closed = once(child, 'close');
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (printed[name] += text));
  const entries = () =>
    printed.stdout
      .split('\n')
      .slice(0, -1)
      .map((text) => JSON.parse(text));
  const messages = () => entries().map(({ message }) => message);
  const append = (name, text) => fs.appendFileSync(path(name), text);
  const shown = (message) => until(() => messages().includes(message));
  return { child, closed, printed, path, entries, messages, append, shown };
}

describe('throughline logs --follow', () => {
  it('prints what the files have in order of time, and then what is written', async () => {
    const files = {
      'a.log': line(1, 'first') + other(2),
      'b.log.1.gz': gzipSync(line(0, 'packed')),
      'b.log': line(2, 'second'),
    };
    const { append, shown, entries, printed } = following(Object.keys(files), files);
    await shown('second');
    append('b.log', other(3) + line(4, 'third'));
    await shown('third');
    const rows = entries().map(({ service, message, offset }) => `${offset} ${service} ${message}`);
    expect(rows).to.deep.equal(['0 b packed', '1 a first', '2 b second', '4 b third']);
    expect(printed.stderr).to.equal('');
  });

  it('waits for an ID that no file has yet, and for the end of a half-written line', async () => {
    const half = line(1, 'wölé');
    const bytes = Buffer.from(half);
    const cut = bytes.indexOf('ö') + 1;
    const { append, shown, messages } = following(['a.log', 'b.log'], { 'a.log': bytes.subarray(0, cut), 'b.log': '' });
    append('b.log', line(0, 'early'));
    await shown('early');
    append('a.log', bytes.subarray(cut));
    await shown('wölé');
    expect(messages()).to.deep.equal(['early', 'wölé']);
  });

  it('follows a file that is renamed while its service writes on, and the one that takes its place', async () => {
    const { append, path, shown, messages } = following(['a.log'], { 'a.log': line(0, 'before') });
    await shown('before');
    append('a.log', line(1, 'last'));
    fs.renameSync(path('a.log'), path('a.log.1'));
    await shown('last');
    append('a.log', other(2));
    append('a.log.1', line(2, 'late'));
    await shown('late');
    append('a.log', line(3, 'after'));
    await shown('after');
    expect(messages()).to.deep.equal(['before', 'last', 'late', 'after']);
  });

  it('notices a truncation although the file has grown again, and prints no copy twice', async () => {
    const { append, path, shown, messages, printed } = following(['.'], { 'a.log': line(0, 'round 0') });
    for (const round of [1, 2]) {
      await shown(`round ${round - 1}`);
      append('a.log', line(10 * round, `unread ${round}`));
      if (round === 2) fs.writeFileSync(path('a.log.2.gz'), gzipSync(fs.readFileSync(path('a.log.1'))));
      fs.rmSync(path('a.log.1'), { force: true });
      fs.copyFileSync(path('a.log'), path('a.log.1'));
      fs.writeFileSync(path('a.log'), line(10 * round + 1, `round ${round}`) + other(0).repeat(5 * round));
      await shown(`unread ${round}`);
    }
    await shown('round 2');
    expect(messages()).to.have.members(['round 0', 'unread 1', 'round 1', 'unread 2', 'round 2']);
    expect(printed.stderr).to.include('a.log was truncated');
  });

  it('reads the new files of a folder, but not its own output', async () => {
    const { append, path, child, closed } = following(['.', '--out', 'story.txt'], { 'a.log': line(0, 'first') });
    const story = () => (fs.existsSync(path('story.txt')) ? fs.readFileSync(path('story.txt'), 'utf8') : '');
    await until(() => story().includes('first'));
    append('b.log', Buffer.from(`\ufeff${line(1, 'second')}`, 'utf16le'));
    await until(() => story().includes('second'));
    child.kill('SIGINT');
    await closed;
    expect(
      story()
        .trimEnd()
        .split('\n')
        .map((text) => JSON.parse(text).message),
    ).to.deep.equal(['first', 'second']);
  });

  it('reads the further rows of a table', async () => {
    const row = (at, message) => `${iso(at)},gateway,"${message}",${ID}\n`;
    const { append, shown, entries } = following(['a.csv'], {
      'a.csv': `time,service,message,trace.id\n${row(0, 'first')}`,
    });
    await shown('first');
    append('a.csv', row(5, 'a, b'));
    await until(() => entries().length === 2);
    expect(entries()[1]).to.include({ service: 'gateway', message: 'a, b', offset: 5 });
  });

  it('prints entries from a pipe, with their stacks, before it ends', async () => {
    const { child, closed, printed } = following(['-'], {}, 'text');
    child.stdin.write(
      `web-1  | ${iso(0)} error: [${ID}] refund failed\nweb-1  | Error: declined\nweb-1  |     at pay (a.js:1:1)\n`,
    );
    await until(() => printed.stdout.includes('at pay'));
    expect(printed.stdout).to.match(/08:00:00\.000 .* web +error +.*refund failed\n.*Error: declined\n/);
    child.stdin.end(other(1) + line(2, 'no newline').trimEnd());
    expect(await closed).to.deep.equal([0, null]);
    expect(printed.stdout).to.include('no newline').and.not.include('another');
  });

  it("goes on to the lines that have only the request's trace ID", async () => {
    const { append, shown, messages } = following(['a.log'], { 'a.log': line(0, 'both', { trace_id: TRACE }) });
    await shown('both');
    append('a.log', line(1, 'theirs', { trace_id: TRACE, 'X-Trace-ID': 'ticket-5678' }));
    append('a.log', line(2, 'trace only', { trace_id: TRACE, 'X-Trace-ID': undefined }));
    await shown('trace only');
    expect(messages()).to.deep.equal(['both', 'trace only']);
  });

  it('prints what it holds when it is interrupted', async () => {
    const { append, shown, child, closed, messages } = following(['a.log'], { 'a.log': line(0, 'first') });
    await shown('first');
    append('a.log', line(1, 'second'));
    await shown('second');
    append('a.log', line(2, 'unfinished').trimEnd());
    child.kill('SIGINT');
    expect(await closed).to.deep.equal([null, 'SIGINT']);
    expect(messages()).to.deep.equal(['first', 'second', 'unfinished']);
  });

  it('fails for a pipe without the ID, a missing file and a page, and names a pipe of gzip', async () => {
    const run = (args, input) => throughline(['logs', '-f', '--trace', ID, ...args], {}, input);
    const results = await Promise.all([
      run(['-'], other(0)),
      run(['none.log']),
      run(['-', '--format', 'html']),
      run(['-'], gzipSync(line(0, 'm'))),
    ]);
    expect(results.map(({ code }) => code)).to.deep.equal([1, 1, 2, 1]);
    for (const [index, cause] of ['No log line', 'Cannot read none.log', 'makes no page', 'gzip'].entries()) {
      expect(results[index].stderr).to.include(cause);
    }
  });
});

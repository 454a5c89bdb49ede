import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMAND } from './otlp.js';
import { node, scratchFolder } from './process.js';

export const ID = 'ticket-1234';

/** Runs the command on a machine in `zone`, with files that were last written to at `modified`. */
export async function runOn(files, args, { zone = 'UTC', modified = '2026-12-20T12:00:00Z' } = {}) {
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(cwd, name), `${content}\n`);
    utimesSync(join(cwd, name), new Date(modified), new Date(modified));
  }
  const [command, ...flags] = args;
  return node([COMMAND, command, ...Object.keys(files), ...flags], { cwd, env: { ...process.env, TZ: zone } });
}

/** One request's lines, with their times as ISO text, and the warnings. */
export async function storyOf(files, { args = [], ...machine } = {}) {
  const { stdout, stderr, code } = await runOn(files, ['logs', '--trace', ID, '--format', 'json', ...args], machine);
  const { lines = [] } = JSON.parse(stdout || '{}');
  for (const line of lines) line.time &&= new Date(line.time).toISOString();
  return { lines, stderr, code, order: lines.map(({ message }) => message.split(' ')[0]).join(' ') };
}

/** The line that each text gives, from one run of the command. `@@` stands for the ID, in the texts and in the lines. */
export async function eachAlone(texts, options = {}) {
  const files = texts.map((text, at) => [`file${at}.log`, text.replaceAll('@@', `${ID}/${at}/`)]);
  const { lines } = await storyOf(Object.fromEntries(files), options);
  return texts.map((_, at) => {
    const own = lines.map((line) => JSON.stringify(line)).filter((json) => json.includes(`${ID}/${at}/`));
    const line = own.length === 1 ? JSON.parse(own[0].replaceAll(`${ID}/${at}/`, '@@')) : { lines: own };
    return { ...line, service: line.service === `file${at}` ? undefined : line.service };
  });
}

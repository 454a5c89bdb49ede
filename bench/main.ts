import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { calls } from './calls/section.js';
import { frameworks } from './frameworks/section.js';
import { loading } from './loading.js';
import { logs } from './logs/section.js';
import { operations } from './operations/section.js';
import { page } from './page.js';
import { queries } from './queries/section.js';
import { concurrency, loopback, requests } from './requests/sections.js';
import { service } from './service/section.js';
import type { Effort } from './support/turns.js';
import { viewer } from './viewer.js';

const { values, positionals } = parseArgs({
  options: { smoke: { type: 'boolean' }, sets: { type: 'string', default: '7' } },
  allowPositionals: true,
});
const effort: Effort = values.smoke
  ? { generations: 1, warmUps: 0, rounds: 1 }
  : { generations: Number(values.sets), warmUps: 30, rounds: 40 };

const SECTIONS: Record<string, (effort: Effort) => Promise<void>> = {
  service,
  requests,
  frameworks,
  calls,
  queries,
  logs,
  loading,
  operations,
  concurrency,
  loopback,
  viewer: () => viewer(values.smoke ? 4000 : 1_000_000),
  page: () => page(values.smoke ? 2000 : 100_000),
};

if (!Number.isInteger(effort.generations) || effort.generations < 1)
  throw new Error('--sets takes a whole number above 0.');
const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown !== undefined)
  throw new Error(`No section is named ${unknown}. There are: ${Object.keys(SECTIONS).join(', ')}.`);

console.log(`Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0]?.model}`);
if (values.smoke) console.log('A smoke run: it checks that every subject does the job. Its figures mean nothing.');
for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) await SECTIONS[name]?.(effort);

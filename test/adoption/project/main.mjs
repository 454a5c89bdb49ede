import http from 'node:http';
import { Tracer } from 'throughline';
import * as entries from './entries.mjs';
import job from './job.cjs';

// Reading every export keeps a bundler from dropping any.
for (const [name, value] of Object.values(entries).flatMap(Object.entries)) {
  if (value === undefined) throw new Error(`${name} is undefined`);
}
job(Tracer, http).then(console.log);

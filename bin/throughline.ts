#!/usr/bin/env node
import { createRequire } from 'node:module';
import { HELP, parseArguments } from './arguments.js';
import { show } from './show.js';
import { complain, Failure } from './terminal.js';

// `throughline show … | head` is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') complain(error.message);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

try {
  const command = parseArguments(process.argv.slice(2));
  if (command === 'help') process.stdout.write(HELP);
  else if (command === 'version') console.log(createRequire(import.meta.url)('throughline/package.json').version);
  else await show(command);
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  complain(error.message);
  process.exitCode = error.exitCode;
}

import manifest from '../package.json' with { type: 'json' };
import { parseArguments } from './arguments.js';
import { find } from './find.js';
import { follow } from './follow/follow.js';
import { HELP } from './help.js';
import { logs } from './logs.js';
import { show } from './show.js';
import { complain, Failure } from './terminal.js';

/** Runs the command, and leaves its result in `process.exitCode`. */
export async function main(args: string[]): Promise<void> {
  // `throughline show … | head` is no failure.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') complain(error.message);
    process.exit(error.code === 'EPIPE' ? 0 : 1);
  });

  try {
    const command = parseArguments(args);
    if (command === 'help') process.stdout.write(HELP);
    else if (command === 'version') console.log(manifest.version);
    else if (command.name === 'logs') await (command.follow ? follow(command) : logs(command));
    else if (command.name === 'show') await show(command);
    else await find(command);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    complain(error.message);
    process.exitCode = error.exitCode;
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { OneRequest } from '../analysis/one-request.js';
import { readingsOf, tellSearched } from '../analysis/pasted-ids.js';
import { noLogLine, requestLogs } from '../analysis/request-logs.js';
import type { LogsCommand } from '../arguments.js';
import { Labeller } from '../input/labels/labeller.js';
import { type Input, inputsIn, type Source, skipOrFail, sourcesIn } from '../input/sources.js';
import { complain } from '../terminal.js';
import { oneAtATime } from '../text/log-lines.js';
import { lookOf } from '../text/look.js';
import { Feed, type FeedFor } from './feed.js';
import { FollowedFiles } from './files.js';
import { Pipes } from './pipes.js';
import { Printer } from './printer.js';
import { Tail } from './tail.js';

/** Polling works on every file system, which the kernel's notices do not. */
const POLL_MS = 200;

interface Inputs {
  /** Of files and folders. */
  readonly paths: string[];
  readonly pipePaths: string[];
  /** For each file that is there now, its end and what comes before. */
  readonly tails: Tail[];
  readonly written: Source[];
}

/** Prints what the files have of a request, and then its entries as they are written. */
export async function follow(command: LogsCommand): Promise<void> {
  const { trace, zone, format, out } = command;
  const { paths, pipePaths, tails, written } = await sortInputs(command);
  const found = await requestLogs(written, trace, zone);
  const request = found?.request ?? awaited(trace);

  const printer = new Printer(out, oneAtATime(request.id, format === 'json' ? 'json' : 'text', lookOf(command)));
  for (const line of found?.lines ?? []) printer.add(line, undefined);
  await printer.print();

  const following = { request, labeller: new Labeller(zone), printer };
  const feedFor: FeedFor = (name, mayBeCopy) => new Feed(name, following, mayBeCopy);
  const files = new FollowedFiles(paths, feedFor);
  for (const tail of tails) await files.add(tail, false);
  if (out !== undefined) await files.passOver(out);
  const pipes = new Pipes(pipePaths, feedFor);
  const interruption = watchSignals();

  while (interruption.signal === undefined && (paths.length > 0 || pipes.feeds.length > 0)) {
    await files.poll();
    const feeds = [...files.feeds, ...pipes.feeds];
    for (const feed of feeds) feed.settle();
    if (printer.isOverdue || !feeds.some(({ isWaiting }) => isWaiting)) await printer.print();
    await sleep(POLL_MS);
  }

  await files.close();
  for (const feed of pipes.feeds) feed.end();
  await printer.print();
  if (interruption.signal !== undefined) process.kill(process.pid, interruption.signal);
  else if (printer.count === 0) throw noLogLine(trace);
}

async function sortInputs({ files, out }: LogsCommand): Promise<Inputs> {
  const pipePaths: string[] = files.filter((file) => file === '-');
  const regular: Input[] = [];
  const others = (): string[] => files.filter((file) => !pipePaths.includes(file));
  for await (const input of inputsIn(others(), skipOrFail)) {
    if (input.stats.isFile()) regular.push(input);
    else pipePaths.push(input.path);
  }
  const inputs: Inputs = { paths: others(), pipePaths, tails: [], written: [] };
  for await (const source of sourcesIn(regular, out)) {
    const { tail, written } = await Tail.atEndOf(source);
    inputs.tails.push(tail);
    inputs.written.push(written);
  }
  return inputs;
}

/** With no entry yet to tell how the ID is spelled, the likeliest reading of what was pasted counts. */
function awaited(given: string): OneRequest {
  const [id = given] = readingsOf(given);
  if (id !== given) tellSearched(id, given);
  if (process.stderr.isTTY) complain(`waiting for '${id}'`);
  return new OneRequest(id);
}

/** The first signal leaves time to print what is held. A second one has its usual effect. */
function watchSignals(): { signal?: NodeJS.Signals } {
  const interruption: { signal?: NodeJS.Signals } = {};
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      interruption.signal = signal;
    });
  }
  return interruption;
}

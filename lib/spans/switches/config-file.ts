import { readFileSync, type Stats, statSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { runOutside } from '../../lifecycle/context.js';
import { type ErrorHandler, messageOf } from '../../support/guard.js';
import { MAX_TIMER_MS } from '../background/deadline.js';
import { type FileSettings, parseProperties } from './properties.js';

const MAX_BYTES = 2 ** 20;
const SETTLE_MS = 100;

/**
 * Loads a properties file now, and again as often as it asks. It polls by path and compares content, because a
 * watcher misses replacement by rename or symlink. Returns the function that stops it.
 */
export function followConfigFile(
  given: string,
  use: (settings: FileSettings) => void,
  report: ErrorHandler,
): () => void {
  const path = resolve(given);
  let accepted = readAtStart(path);
  const first = parseProperties(accepted, path);
  use(first);

  let seconds = first.reloadInterval ?? 0;
  let lastComplaint: string | undefined;
  let stopped = false;
  const pause = (ms: number): Promise<void> => sleep(Math.min(ms, MAX_TIMER_MS), undefined, { ref: false });

  async function reload(): Promise<void> {
    const bytes = await readLater(path);
    if (bytes.equals(accepted)) return;
    // A file cut off between lines would parse, so it must first hold still.
    await pause(SETTLE_MS);
    if (!bytes.equals(await readLater(path)) || stopped) return;
    if (bytes.length === 0) throw new Error(`${path} is empty, as if half written`);
    const settings = parseProperties(bytes, path);
    accepted = bytes;
    // Only an explicit 0 ends the reloading: a missing line may be the part that was not written yet.
    seconds = settings.reloadInterval ?? seconds;
    use(settings);
  }

  async function poll(): Promise<void> {
    while (seconds > 0) {
      await pause(seconds * 1000);
      if (stopped) return;
      try {
        await reload();
        lastComplaint = undefined;
      } catch (cause) {
        const complaint = `The last good span settings are kept: ${messageOf(cause)}`;
        if (complaint !== lastComplaint && !stopped) report(new Error(complaint, { cause }));
        lastComplaint = complaint;
      }
    }
  }

  runOutside(poll);
  return () => {
    stopped = true;
  };
}

function readAtStart(path: string): Buffer {
  try {
    checkFile(path, statSync(path));
    return readFileSync(path);
  } catch (cause) {
    throw new Error(`createSpans: cannot read the config file ${path}: ${messageOf(cause)}`, { cause });
  }
}

async function readLater(path: string): Promise<Buffer> {
  checkFile(path, await stat(path));
  return readFile(path);
}

function checkFile(path: string, stats: Stats): void {
  if (!stats.isFile() || stats.size > MAX_BYTES) throw new Error(`${path} is not a file of at most 1 MB`);
}

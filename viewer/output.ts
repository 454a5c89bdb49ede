import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { messageOf } from '../lib/support/guard.js';
import { Failure } from './terminal.js';

const BATCH_CHARACTERS = 32 * 1024;

/** Writes the parts as they are made, so that the whole is never in memory. */
export async function write(parts: Iterable<string>, out: string | undefined, flag: 'w' | 'a' = 'w'): Promise<void> {
  if (out === undefined) {
    for (const batch of batchesOf(parts)) if (!process.stdout.write(batch)) await once(process.stdout, 'drain');
    return;
  }
  try {
    await writeFile(out, batchesOf(parts), { flag });
  } catch (error) {
    throw new Failure(`Cannot write ${out}: ${messageOf(error)}`);
  }
}

function* batchesOf(parts: Iterable<string>): Generator<string> {
  let batch = '';
  for (const part of parts) {
    batch += part;
    if (batch.length < BATCH_CHARACTERS) continue;
    yield batch;
    batch = '';
  }
  yield batch;
}

import type { BigIntStats } from 'node:fs';
import { type FileHandle, open, readdir, stat, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../lib/support/guard.js';
import { Failure, progress, warn } from '../terminal.js';

/** What a folder holds that is no input. A page of ours would otherwise come back as log lines. */
const PASSED_OVER = /^\.|^node_modules$|\.html$/;

/** An input that can be read more than once. `size` is fixed, so every pass sees the same though a service appends. */
export interface Source {
  readonly name: string;
  readonly handle: FileHandle;
  readonly size: number;
  /** When it was last written, in milliseconds since the epoch. For a pipe, when it ended. */
  readonly modified: number;
}

/** Opens files, folders and `-`, and closes them after `use`. None of them may be the file `out`. */
export async function withSources(
  files: readonly string[],
  out: string | undefined,
  use: (sources: readonly Source[]) => Promise<void>,
): Promise<void> {
  const sources: Source[] = [];
  const seen = new Set<string>();
  const target = out === undefined ? undefined : await statOf(out).then(identityOf, () => undefined);

  async function add(path: string, isInFolder: boolean): Promise<void> {
    const stats = await statOf(path);
    if (seen.has(identityOf(stats))) return;
    seen.add(identityOf(stats));
    if (stats.isDirectory()) {
      for (const entry of (await readdir(path)).sort()) {
        if (!PASSED_OVER.test(entry)) await add(join(path, entry), true).catch(skip(join(path, entry)));
      }
    } else if (stats.isFile()) {
      if (identityOf(stats) === target) throw new Failure(`--out would overwrite the input ${path}.`, 2);
      sources.push({ name: path, handle: await open(path), size: Number(stats.size), modified: Number(stats.mtimeMs) });
    } else if (!isInFolder) sources.push(await spool(path, (await open(path)).createReadStream()));
  }

  try {
    for (const file of files) {
      const name = file === '-' ? 'standard input' : file;
      try {
        if (file === '-') sources.push(await spool(name, process.stdin));
        else await add(file, false);
      } catch (error) {
        throw error instanceof Failure ? error : new Failure(`Cannot read ${name}: ${messageOf(error)}`);
      }
    }
    if (sources.length === 0) throw new Failure(`Cannot read ${files.join(', ')}: there is no file in it.`);
    await use(sources);
  } finally {
    await Promise.all(sources.map(({ handle }) => handle.close()));
  }
}

export const totalSize = (sources: readonly Source[]): number => sources.reduce((sum, { size }) => sum + size, 0);

const statOf = (path: string): Promise<BigIntStats> => stat(path, { bigint: true });

const identityOf = ({ dev, ino }: BigIntStats): string => `${dev} ${ino}`;

/** One locked file or dead link does not spoil a folder. */
const skip =
  (path: string) =>
  (error: unknown): void => {
    if (error instanceof Failure) throw error;
    warn(`${path} was skipped: ${messageOf(error)}`);
  };

/** A pipe can be read once only, so it is copied to a file that has no name and vanishes with the process. */
async function spool(name: string, input: AsyncIterable<Buffer>): Promise<Source> {
  const path = join(tmpdir(), `throughline-${crypto.randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600);
  await unlink(path);
  const advance = progress('Reading', undefined);
  let size = 0;
  try {
    for await (const chunk of input) {
      await handle.appendFile(chunk);
      size += chunk.length;
      advance(chunk.length);
    }
  } catch (error) {
    await handle.close();
    throw error;
  }
  return { name, handle, size, modified: Date.now() };
}

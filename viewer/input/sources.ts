import type { BigIntStats } from 'node:fs';
import { type FileHandle, open, readdir, stat, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../lib/support/guard.js';
import { Failure, progress, warn } from '../terminal.js';

/** What a folder holds that is no input. A page of ours would otherwise come back as log lines. */
const PASSED_OVER = /^\.|^node_modules$|\.html$/;

export const STANDARD_INPUT = 'standard input';

/** An input that can be read more than once. `size` is fixed, so every pass sees the same though a service appends. */
export interface Source {
  readonly name: string;
  readonly handle: FileHandle;
  readonly size: number;
  /** When it was last written, in milliseconds since the epoch. For a pipe, when it ended. */
  readonly modified: number;
}

/** A file or a pipe that a path has led to. */
export interface Input {
  readonly path: string;
  readonly stats: BigIntStats;
  readonly isInFolder: boolean;
}

type OnError = (path: string, error: unknown, isInFolder: boolean) => void;

/** Opens files, folders and `-`, and closes them after `use`. None of them may be the file `out`. */
export async function withSources(
  files: readonly string[],
  out: string | undefined,
  use: (sources: readonly Source[]) => Promise<void>,
): Promise<void> {
  const sources: Source[] = [];
  const seen = new Set<string>();
  try {
    for (const file of files) {
      if (file === '-') sources.push(await spool(STANDARD_INPUT, process.stdin).catch(cannotRead(STANDARD_INPUT)));
      else for await (const source of sourcesIn(inputsIn([file], skipOrFail, seen), out)) sources.push(source);
    }
    if (sources.length === 0) throw new Failure(`Cannot read ${files.join(', ')}: there is no file in it.`);
    await use(sources);
  } finally {
    await Promise.all(sources.map(({ handle }) => handle.close()));
  }
}

/** Walks the folders among the paths. `seen` has the identities that are to be left out, and gets the others. */
export async function* inputsIn(
  paths: readonly string[],
  onError: OnError,
  seen = new Set<string>(),
  isInFolder = false,
): AsyncGenerator<Input> {
  for (const path of paths) {
    try {
      const stats = await statOf(path);
      if (seen.has(identityOf(stats))) continue;
      seen.add(identityOf(stats));
      if (stats.isDirectory()) {
        const entries = (await readdir(path)).sort().filter((entry) => !PASSED_OVER.test(entry));
        const inner = entries.map((entry) => join(path, entry));
        yield* inputsIn(inner, onError, seen, true);
      } else if (stats.isFile() || !isInFolder) yield { path, stats, isInFolder };
    } catch (error) {
      onError(path, error, isInFolder);
    }
  }
}

/** Opens the inputs, none of which may be the file `out`. */
export async function* sourcesIn(
  inputs: AsyncIterable<Input> | Iterable<Input>,
  out: string | undefined,
): AsyncGenerator<Source> {
  const target = out === undefined ? undefined : await statOf(out).then(identityOf, () => undefined);
  for await (const { path, stats, isInFolder } of inputs) {
    if (stats.isFile() && identityOf(stats) === target)
      throw new Failure(`--out would overwrite the input ${path}.`, 2);
    try {
      const handle = await open(path);
      if (stats.isFile()) yield { name: path, handle, size: Number(stats.size), modified: Number(stats.mtimeMs) };
      else yield await spool(path, handle.createReadStream());
    } catch (error) {
      skipOrFail(path, error, isInFolder);
    }
  }
}

/** One locked file or dead link does not spoil a folder. */
export function skipOrFail(path: string, error: unknown, isInFolder: boolean): void {
  if (!isInFolder) cannotRead(path)(error);
  warn(`${path} was skipped: ${messageOf(error)}`);
}

const cannotRead =
  (name: string) =>
  (error: unknown): never => {
    throw error instanceof Failure ? error : new Failure(`Cannot read ${name}: ${messageOf(error)}`);
  };

export const totalSize = (sources: readonly Source[]): number => sources.reduce((sum, { size }) => sum + size, 0);

const statOf = (path: string): Promise<BigIntStats> => stat(path, { bigint: true });

export const identityOf = ({ dev, ino }: BigIntStats): string => `${dev} ${ino}`;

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

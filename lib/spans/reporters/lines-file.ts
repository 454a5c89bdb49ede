import { appendFileSync, closeSync, openSync, readSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../../support/guard.js';
import { aName, check } from '../../support/options.js';

const NEWLINE = 10;

/** Appends whole lines. It is opened anew each time, so that rotation works. */
export class LinesFile {
  readonly path: string;
  /** Another process, or a write to a full disk, may have left half a line. */
  #mayEndMidLine = true;

  constructor(file: string | URL) {
    if (!(file instanceof URL)) check('fileReporter: the path', file, aName);
    this.path = file instanceof URL ? fileURLToPath(file) : resolve(file);
    try {
      closeSync(openSync(this.path, 'a'));
    } catch (cause) {
      throw new Error(`fileReporter: cannot append to ${this.path}: ${messageOf(cause)}`, { cause });
    }
  }

  /** Asks for the line once the file is open. A line is one write, so processes can share the file. */
  async append(takeLine: () => string): Promise<void> {
    const handle = await open(this.path, 'a');
    try {
      const bytes = Buffer.from(this.#onNewLine(takeLine()));
      for (let written = 0; written < bytes.length; ) written += (await handle.write(bytes, written)).bytesWritten;
    } catch (error) {
      this.#mayEndMidLine = true;
      throw error;
    } finally {
      await handle.close();
    }
  }

  appendNow(lines: string): void {
    appendFileSync(this.path, this.#onNewLine(lines));
  }

  #onNewLine(text: string): string {
    const start = this.#mayEndMidLine && endsMidLine(this.path) ? '\n' : '';
    this.#mayEndMidLine = false;
    return start + text;
  }
}

function endsMidLine(path: string): boolean {
  let descriptor: number | undefined;
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size === 0) return false;
    descriptor = openSync(path, 'r');
    const last = Buffer.of(NEWLINE);
    readSync(descriptor, last, 0, 1, stats.size - 1);
    return last[0] !== NEWLINE;
  } catch {
    // A file that can only be written.
    return false;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

import { printable } from '../lib/support/printable.js';

const BIG_INPUT = 20_000_000;
const CLEAR_LINE = '\r\x1b[K';

let showingProgress = false;
const warned: string[] = [];

/** Every warning so far. */
export const warnings: readonly string[] = warned;

/** Something for the user to fix, shown without a stack trace. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly exitCode: 1 | 2 = 1,
  ) {
    super(message);
  }
}

export function complain(message: string): void {
  clearProgress();
  process.stderr.write(`throughline: ${printable(message)}\n`);
}

export function warn(message: string): void {
  warned.push(message);
  complain(`warning: ${message}`);
}

/** Returns a function to call with each count of bytes read. It shows only on a terminal, and for big input. */
export function progress(label: string, total: number | undefined): (bytes: number) => void {
  let done = 0;
  let shown = '';
  return (bytes) => {
    done += bytes;
    if (!process.stderr.isTTY || (total ?? done) < BIG_INPUT) return;
    const state = total === undefined ? `${Math.floor(done / 1e7) * 10} MB` : `${Math.floor((100 * done) / total)}%`;
    if (state !== shown) process.stderr.write(`${CLEAR_LINE}${label} ${state}`);
    shown = state;
    showingProgress = true;
  };
}

export function clearProgress(): void {
  if (showingProgress) process.stderr.write(CLEAR_LINE);
  showingProgress = false;
}

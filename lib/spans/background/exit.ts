/** Something that holds what would be lost if the process ended now. */
export interface LastChance {
  /** The process has run out of work. More can be begun. */
  onIdle?(): void;
  /** The process is ending. Nothing asynchronous will run. */
  onExit(): void;
}

const waiting = new Set<LastChance>();

function onIdle(): void {
  for (const holder of [...waiting]) holder.onIdle?.();
}

function onExit(): void {
  for (const holder of [...waiting]) holder.onExit();
}

/** All holders share one pair of listeners, which is there only while something is held. */
export function watchExit(holder: LastChance): void {
  if (waiting.size === 0) process.on('beforeExit', onIdle).on('exit', onExit);
  waiting.add(holder);
}

export function unwatchExit(holder: LastChance): void {
  if (waiting.delete(holder) && waiting.size === 0) process.off('beforeExit', onIdle).off('exit', onExit);
}

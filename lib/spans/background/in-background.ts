import { AsyncLocalStorage } from 'node:async_hooks';
import { runOutside } from '../../lifecycle/context.js';

/** Taken as the module loads, because a reporter may be made, and is always used, within some request. */
const runAsAtLoad = runOutside(() => AsyncLocalStorage.snapshot());

/**
 * For a reporter's timers and I/O. It leaves other libraries' contexts as well as ours: a connection to the backend
 * would otherwise keep alive the request whose span happened to open it.
 */
export function inBackground<R>(task: () => R): R {
  return runAsAtLoad(() => runOutside(task));
}

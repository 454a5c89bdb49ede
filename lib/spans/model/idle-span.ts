import { runTask } from '../../lifecycle/run-task.js';
import type { Span } from './types.js';

const nothing = (): void => {};

function chain(this: Span): Span {
  return this;
}

/** Stands in where there is no span, so that nobody checks for null. Its IDs are all zero. */
export const idleSpan: Span = Object.freeze({
  context: Object.freeze({ traceId: '0'.repeat(32), spanId: '0'.repeat(16) }),
  isRoot: false,
  isRecording: false,
  setName: chain,
  setAttribute: chain,
  setAttributes: chain,
  setPeer: chain,
  setLocal: chain,
  addEvent: chain,
  recordError: chain,
  step: chain,
  time: <R>(_name: string, task: () => R): R => runTask({ enter: (step) => step(), end: nothing, fail: nothing }, task),
  run: <R>(task: () => R): R => task(),
  attach: () => false,
  end: nothing,
  [Symbol.dispose]: nothing,
});

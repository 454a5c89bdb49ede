// One library's side of one operation, in a process of its own.
import assert from 'node:assert/strict';
import { answer } from '../support/child.js';
import { type Comparison, OPERATIONS } from './operations.js';

const [title = '', library] = process.argv.slice(2);
const comparison = OPERATIONS[title] as Comparison;
const operation = library === 'throughline' ? comparison.throughline() : comparison.OpenTelemetry();

function repeat(count: number): number {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += operation(index);
  return sum;
}

answer<number>((count) => {
  const start = performance.now();
  const sum = repeat(count);
  const nanoseconds = ((performance.now() - start) * 1e6) / count;
  assert.equal(sum, count * comparison.result);
  return nanoseconds;
});

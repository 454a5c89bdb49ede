import { randomUUID } from 'node:crypto';
import { v7 } from './deferred-uuid.js';
import { randomText } from './random.js';

/** Makes a trace value. */
export type IdGenerator = () => string;

/** A random UUID, version 4. The default. */
export const uuid: IdGenerator = () => randomUUID();

/** A UUID version 7, which sorts by time of creation. */
export const uuidV7: IdGenerator = () => v7();

/** 22 base64url characters that start with `R`. */
export const flowId: IdGenerator = () => `R${randomText(16, 'base64url').slice(1)}`;

/** 16 lower-case hex digits, never all zero. */
export const random64: IdGenerator = () => nonZeroHex(16);

/** 32 lower-case hex digits, never all zero. */
export const random128: IdGenerator = () => nonZeroHex(32);

/** 8 hex digits of epoch seconds, then 24 random ones, as AWS X-Ray has it. */
export const timed128: IdGenerator = () =>
  Math.floor(Date.now() / 1000)
    .toString(16)
    .padStart(8, '0') + randomText(12, 'hex');

const RANDOM_TRACE_ID = Symbol.for('throughline.randomTraceId');
for (const generator of [random64, random128, timed128]) Object.defineProperty(generator, RANDOM_TRACE_ID, {});

/** Whether it is one of our generators of trace IDs, in whichever copy of the package. */
export const makesRandomTraceIds = (generator: IdGenerator): boolean => RANDOM_TRACE_ID in generator;

export const isAllZero = (hex: string): boolean => !/[^0]/.test(hex);

function nonZeroHex(digits: number): string {
  const hex = randomText(digits / 2, 'hex');
  return isAllZero(hex) ? nonZeroHex(digits) : hex;
}

import { expect } from 'chai';
import { send } from './network.js';
import { withSpans } from './spans.js';
import { observed, withFields } from './tracing.js';

/** No tracer, then each way of having one. */
export const tracers = () => [undefined, observed().tracer, withSpans({}, withFields).tracer];

/** All that a client sees of a response, less our header and the date. */
export async function responseOf(target, request) {
  try {
    const { status, headers, text } = await send(target, request);
    const { date: _date, 'x-trace-id': _ours, ...others } = headers;
    return { status, headers: others, text };
  } catch (error) {
    return { failed: error.code };
  }
}

/** Does the same to each subject, and expects the traced ones to give what the first, untraced one gave. */
export async function expectAlike([untraced, ...traced], use) {
  const expected = await use(untraced);
  for (const subject of traced) expect(await use(subject)).to.deep.equal(expected);
  return expected;
}

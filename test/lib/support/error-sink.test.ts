import { expect } from 'chai';
import { Tracer } from 'throughline';
import { thrower } from '../../support/tracing.js';
import { messagesOf, replace } from '../helpers.js';

describe('a failure without onError', () => {
  let warnings;
  const failing = (...errors) => {
    const tracer = Tracer.builder()
      .trace('A', () => thrower(errors.shift())())
      .build();
    while (errors.length > 0) tracer.run(() => {});
  };

  beforeEach(() => {
    warnings = [];
    replace(process, 'emitWarning', (message, options) => warnings.push({ message, ...options }));
  });

  it('is a warning that says whether more will follow', () => {
    failing(...Array.from({ length: 21 }, (_, index) => `fault ${index}`));
    const warning = (message, muted) => ({
      message,
      type: 'ThroughlineWarning',
      detail: `${muted}. Set onError to hear every failure.`,
    });
    expect(warnings.slice(18)).to.deep.equal([
      warning('fault 18', 'This warning is not repeated'),
      warning('fault 19', 'No more warnings follow'),
    ]);
  });

  it('is told in at most 1000 printable characters, whatever was thrown', () => {
    failing('x'.repeat(1001), null, { message: 7, toString: () => 'seven' }, Object.create(null), 'a\u202e\u2028\n');
    expect(messagesOf(warnings)).to.deep.equal([
      'x'.repeat(1000),
      'null',
      'seven',
      'a value that cannot be printed',
      'a\\u202e\\u2028\\u000a',
    ]);
  });

  it('is also what a failure inside onError becomes, each time', () => {
    const heard = [];
    let count = 0;
    const tracer = Tracer.builder()
      .trace('A', () => thrower(`fault ${count++}`)())
      .onError((error) => tracer.run(() => heard.push(error)))
      .build();
    tracer.run(() => {});
    tracer.run(() => {});
    expect([heard, messagesOf(warnings)]).to.deep.equal([
      ['fault 0', 'fault 2'],
      ['fault 1', 'fault 3'],
    ]);
  });
});

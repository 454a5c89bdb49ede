import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { TraceStateError } from 'throughline';
import { ID, observed } from '../../support/tracing.js';

const { program } = fc.letrec((tie) => ({
  program: fc.array(tie('step'), { maxLength: 5 }),
  step: fc.oneof(
    { maxDepth: 4 },
    fc.record({ call: fc.constantFrom('start', 'stop', 'pause') }),
    fc.record({ call: fc.constant('set'), user: fc.constantFrom('u1', 'u2', undefined) }),
    fc.record({ call: fc.constantFrom('run', 'manage', 'delegate', 'tryPreserve', 'detach'), body: tie('program') }),
  ),
}));

/** The rules, on a plain array. Returns what should be read after each step, and what a nested listener hears. */
function predict(steps, stacked) {
  const [reads, heard] = [[], []];
  let count = 0;
  function visit(body, stack) {
    for (const { call, user, body: inner } of body) {
      const top = stack.at(-1);
      if (call === 'start' && top && !stacked) reads.push('refused');
      else if (call === 'stop' && !top?.manual) reads.push('refused');
      else if (call === 'set' && !top) reads.push('refused');
      else if (call === 'set') top.user = user;
      else if (call === 'start') heard.push(`+${stack[stack.push({ value: `${++count}`, manual: true }) - 1].value}`);
      else if (call === 'stop') heard.push(`-${stack.pop().value}`);
      else if (call === 'detach') visit(inner, []);
      else if (call !== 'pause') {
        const value = call === 'tryPreserve' && top ? top.value : `${++count}`;
        heard.push(`+${value}`);
        visit(inner, [{ value, user: call === 'tryPreserve' ? top?.user : undefined }]);
        heard.push(`-${value}`);
      }
      reads.push([stack.at(-1)?.value, stack.at(-1)?.user]);
    }
  }
  visit(steps, []);
  return { reads, heard };
}

async function perform(steps, stacked) {
  const [reads, heard] = [[], []];
  let count = 0;
  const listener = {
    nested: true,
    onStart: (_name, value) => heard.push(`+${value}`),
    onStop: (_name, value) => heard.push(`-${value}`),
  };
  const generator = () => `${++count}`;
  const { tracer, id } = observed((builder) => builder.field('user').stacked(stacked).listener(listener), {
    generator,
  });
  async function visit(body) {
    for (const { call, user, body: inner } of body) {
      const task = () => visit(inner);
      try {
        if (call === 'start' || call === 'stop') tracer[call]();
        else if (call === 'set') tracer.set('user', user);
        else if (call === 'pause') await nextTurn();
        else if (call === 'run' || call === 'detach') await tracer[call](task);
        else await tracer[call](task, { [ID]: undefined })();
      } catch (error) {
        reads.push(error instanceof TraceStateError ? 'refused' : error);
      }
      reads.push([id(), tracer.trySnapshot()?.user]);
    }
  }
  await tracer.detach(() => visit(steps));
  return { reads, heard };
}

describe('random nestings of the lifecycle calls', () => {
  it('behave as the model does', async () => {
    const agrees = async (steps, stacked) => {
      expect(await perform(steps, stacked)).to.deep.equal(predict(steps, stacked));
    };
    await fc.assert(fc.asyncProperty(program, fc.boolean(), agrees), { seed: 3, numRuns: 1000 });
  });
});

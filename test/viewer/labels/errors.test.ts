import { inspect } from 'node:util';
import { expect } from 'chai';
import pino from 'pino';
import { eachAlone } from '../../support/log-lines.js';

const STACK = ['Error: declined', '    at charge (/srv/pay.js:23:9)'];
const stack = STACK.join('\n');
const record = (fields) => JSON.stringify({ level: 'error', message: 'failed', id: '@@', ...fields });

class CardError extends Error {}

function withStack(error, place) {
  return Object.assign(error, { stack: `${error.name}: ${error.message}\n    at ${place} (/srv/${place}.js:1:1)` });
}

function pinoLine(err, serializer) {
  let line;
  const write = (text) => {
    line = text;
  };
  pino({ serializers: { err: serializer } }, { write }).error({ id: '@@', err }, 'failed');
  return line;
}

describe("an error among a line's fields", () => {
  it('is shown as Node prints it, with its causes, its parts and its own keys', async () => {
    const root = withStack(new TypeError('no card'), 'root');
    const caused = Object.assign(withStack(new CardError('declined', { cause: root }), 'top'), { code: 'E_CARD' });
    const several = withStack(new AggregateError([root, withStack(new Error('late'), 'b')], 'all failed'), 'all');
    const { err, errWithCause } = pino.stdSerializers;
    const lines = await eachAlone([pinoLine(caused, errWithCause), pinoLine(several, err), pinoLine(caused, err)]);
    expect(lines[0].more.toSorted().join('\n').replaceAll(',', '')).to.equal(
      inspect(caused).split('\n').sort().join('\n').replaceAll(',', ''),
    );
    expect(lines[1].more.join('\n')).to.equal(inspect(several));
    expect(lines[2].more).to.deep.equal([
      'CardError: declined',
      '    at top (/srv/top.js:1:1) {',
      "  code: 'E_CARD'",
      '}',
      'caused by: TypeError: no card',
      '    at root (/srv/root.js:1:1)',
    ]);
    expect(JSON.parse(lines[0].fields.err)).to.include({ code: 'E_CARD' });
  });

  it('is found under the keys of other loggers', async () => {
    const texts = [
      ...['stack', 'stack_trace', 'stacktrace', 'exc_info', '@x', 'Exception'].map((key) => record({ [key]: stack })),
      record({ error: { type: 'Error', message: 'declined', stack_trace: stack } }),
      record({ 'exception.type': 'Error', 'exception.message': 'declined', 'exception.stacktrace': `${STACK[1]}\n` }),
      record({ reason: { errorType: 'Error', errorMessage: 'declined', stackTrace: STACK } }),
      record({ message: `failed\r\n${stack}` }),
      `error: failed ${JSON.stringify({ id: '@@', stack })}`,
      `level=error msg=failed id=@@ err=${JSON.stringify(stack)}`,
    ];
    const lines = await eachAlone(texts);
    expect(lines.map(({ message, more }) => [message, more])).to.deep.equal(texts.map(() => ['failed', STACK]));
  });

  it('is found within another field, gives a missing message, and is not just any object', async () => {
    const [nested, bare, plain] = await eachAlone([
      record({ context: { user: 'u7', err: { message: 'declined', stack } } }),
      record({ message: { errorMessage: 'declined', stackTrace: STACK } }),
      record({ err: { code: 7 }, deploy: { stack: 'prod' } }),
    ]);
    expect(nested.more).to.deep.equal([`context.err: ${STACK[0]}`, STACK[1]]);
    expect([bare.message, plain.more]).to.deep.equal([STACK[0], undefined]);
  });
});

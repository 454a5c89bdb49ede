import fc from 'fast-check';
import { expectAlike, responseOf, tracers } from '../../support/differential.js';
import { until } from '../../support/network.js';

const name = fc.constantFrom('Set-Cookie', 'set-cookie', 'Link', 'X-A', 'x-a', 'Vary');
const value = fc.constantFrom('a=1', 'b=2', 7, ['c=3', 'd=4'], '');
const pairs = fc.array(fc.tuple(name, value), { maxLength: 4 });
const headers = fc.oneof(
  pairs,
  pairs.map((list) => list.flat()),
  pairs.map(Object.fromEntries),
  fc.constantFrom(undefined, null, ['odd'], { Link: 'a', 'bad name': 'a' }, ['Set-Cookie', 'a=1', 'Link', '\n']),
);
const status = fc.constantFrom(200, 201, 404);
const call = (method, ...args) => fc.tuple(fc.constant(method), ...args);

const early = fc.oneof(
  call('setHeader', name, value),
  call('appendHeader', name, value),
  call('removeHeader', name),
  call('hasHeader', name),
  call('getHeader', name),
  call('emit', fc.constant('unheard')),
  call('listenerCount', fc.constantFrom('finish', 'close', 'pipe', 'error')),
);
const head = fc.oneof(
  call('writeHead', status, headers),
  call('writeHead', status, fc.constantFrom(undefined, 'Fine'), headers),
  call('flushHeaders'),
  call('cork'),
);
const late = fc.oneof(
  call('write', fc.constantFrom('', 'text')),
  call('writeHead', status),
  call('getHeader', name),
  call('uncork'),
);
const program = fc
  .tuple(fc.oneof(fc.constant([]), fc.array(early, { maxLength: 3 })), head, fc.array(late, { maxLength: 2 }))
  .map(([first, second, rest]) => [...first, second, ...rest]);

export function nodeDifferentialContract(server) {
  describe(`server contract, Node's response traced against untraced: ${server.name}`, () => {
    it('gives the same results, events and bytes for any use', async () => {
      let steps;
      let log;
      function handle(_req, res) {
        const own = log;
        for (const event of ['finish', 'close']) res.on(event, () => own.push(event));
        for (const [method, ...args] of structuredClone(steps)) {
          // Over HTTP/2 a status message only causes a warning.
          if (server.isHttp2 && args[1] === 'Fine') args[1] = undefined;
          try {
            const result = res[method](...args);
            own.push(result === res ? 'res' : structuredClone(result));
          } catch (error) {
            own.push(error.code);
          }
        }
        res.end('end');
      }
      const targets = await Promise.all(tracers().map((tracer) => server.start({ tracer, handle })));
      async function use(target) {
        log = [];
        const response = await responseOf(target);
        await until(() => log.includes('close'));
        return { log, response };
      }
      const isAlike = async (given) => {
        steps = given;
        await expectAlike(targets, use);
      };
      const cookies = [['writeHead', 200, ['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2']]];
      const refused = [
        ['writeHead', 200, { 'Set-Cookie': 'a=1', 'bad name': 'a' }],
        ['writeHead', 500],
      ];
      await fc.assert(fc.asyncProperty(program, isAlike), { seed: 9, numRuns: 60, examples: [[cookies], [refused]] });
    });
  });
}

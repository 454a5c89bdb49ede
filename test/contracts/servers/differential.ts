import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { expectAlike, responseOf, tracers } from '../../support/differential.js';
import { thrower } from '../../support/tracing.js';

const HANDLERS = {
  'a text': () => 'Zoë',
  'an empty text': () => '',
  'a late text': () => sleep(2, 'late'),
  'a stream': () => Readable.from(['a', 'b'].map((text) => Buffer.from(text))),
  'a large stream': () => Readable.from(Array(8).fill(Buffer.alloc(100_000, 'x'))),
  'an error': thrower(Object.assign(new Error('boom'), { stack: 'boom' })),
  'an error with a status and headers': thrower(
    Object.assign(new Error('wait'), { stack: 'wait', status: 429, statusCode: 429, headers: { 'retry-after': '1' } }),
  ),
};
const REQUESTS = [{}, { method: 'HEAD' }, { method: 'POST', body: 'unread' }, { path: '/missing' }, { path: '/%zz?a' }];

export function differentialContract(server) {
  describe(`server contract, traced against untraced: ${server.name}`, () => {
    for (const [name, handle] of Object.entries(HANDLERS)) {
      it(`answers alike with ${name}`, async () => {
        const targets = await Promise.all(tracers().map((tracer) => server.start({ tracer, handle })));
        for (const request of REQUESTS) await expectAlike(targets, (target) => responseOf(target, request));
      });
    }
  });
}

import { expect } from 'chai';
import { node } from '../support/process.js';
import { UUID } from '../support/tracing.js';

describe('the demo', () => {
  it('shows one ID per request in both services, the job and the response, and exits', async () => {
    const { code, stdout } = await node(['--import=tsx/esm', 'examples/demo/main.ts']);
    const idsIn = (part) => [...part.matchAll(/X-Trace-ID"?: ?"?([\w-]+)/g)].map(([, id]) => id);
    const [given, generated, job] = stdout.split('\n\n').map(idsIn);
    expect(code).to.equal(0);
    expect(given).to.deep.equal(Array(6).fill('support-ticket-1234'));
    expect(generated).to.deep.equal(Array(6).fill(generated[0]));
    expect(job[0]).to.match(UUID).and.not.equal(generated[0]);
  }).timeout(30_000);
});

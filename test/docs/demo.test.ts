import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { node, ROOT, scratchFolder } from '../support/process.js';
import { UUID } from '../support/tracing.js';

describe('the demo', () => {
  it("shows one ID per request in both services, the job and the response, and then one request's log lines", async () => {
    const { code, stdout } = await node(['--import=tsx/esm', '../examples/demo/main.ts'], { cwd: scratchFolder(ROOT) });
    const idsIn = (part) => [...part.matchAll(/X-Trace-ID"?: ?"?([\w-]+)/g)].map(([, id]) => id);
    const [given, generated, job] = stdout.split('\n\n').map(idsIn);
    expect(code).to.equal(0);
    expect(given).to.deep.equal(Array(6).fill('support-ticket-1234'));
    expect(generated).to.deep.equal(Array(6).fill(generated[0]));
    expect(job[0]).to.match(UUID).and.not.equal(generated[0]);
    expect(stdout).to.include('"userId":"u1","tenant":"acme","action":"load order"');
    expect(stdout).to.match(/audit payments \{"X-Trace-ID":"[\w-]+","tenant":"acme","action"/);
    const story = stdout.split('$ npx throughline logs')[1];
    expect(story).to.match(/gateway .*load order[\s\S]*payments .*refund card[\s\S]*gateway .*send receipt/);
    expect(story.match(/load order/g)).to.have.length(1);
  });

  it('with spans, prints one tree across both services and writes the page', async () => {
    const cwd = scratchFolder(ROOT);
    const { code, stdout } = await node(['--import=tsx/esm', '../examples/demo/spans.ts'], { cwd });
    expect(code).to.equal(0);
    expect(stdout).to.match(
      /ms {2}POST \/orders\/:id\/refund {2}\[gateway\]\n[\s\S]*ms {6}POST \/refunds {2}\[payments\]\n/,
    );
    expect(readFileSync(join(cwd, 'demo-output/trace.html'), 'utf8')).to.include('refund card');
  });
});

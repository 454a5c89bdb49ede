import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { codeBlocks } from '../../support/markdown.js';
import { afterTest, deadUrl, recordingServer, send, until } from '../../support/network.js';
import { ROOT, run, scratchFolder } from '../../support/process.js';
import { ID, UUID } from '../../support/tracing.js';

const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };
const SUITES = 'test/ecosystem/support/run-web-suites.ts';
const DENO_MAY = ['--allow-net=127.0.0.1', '--allow-read', '--allow-env', '--allow-sys'];

const FLAGS = {
  bun: ['--no-install', '--expose-gc'],
  deno: ['run', '--no-lock', '--no-remote', '--sloppy-imports', '--v8-flags=--expose-gc', ...DENO_MAY],
};

for (const [command, flags] of Object.entries(FLAGS)) {
  describe(`on ${command}`, () => {
    it("the README's first example reads, echoes, logs and forwards an ID", async () => {
      const payments = await recordingServer((_req, res) => res.end('"refunded"'));
      const { port } = new URL(await deadUrl());
      const file = join(scratchFolder(ROOT), 'example.ts');
      const [{ code }] = codeBlocks('README.md');
      const onLoopback = code
        .replace('http://localhost:3001', payments.url)
        .replace('(3000)', `(${port}, '127.0.0.1')`);
      expect(onLoopback).to.include(payments.url).and.include(`(${port},`);
      writeFileSync(file, onLoopback);

      const child = spawn(command, [...flags, file], { env, stdio: ['ignore', 'pipe', 'inherit'] });
      afterTest(() => child.kill());
      let log = '';
      child.stdout.on('data', (chunk) => {
        log += chunk;
      });
      await until(() => send({ port }).catch(() => false), 30_000);

      const refund = (headers) => send({ port }, { method: 'POST', path: '/refunds', headers });
      const responses = [await refund({ [ID]: 'ticket-7' }), await refund({})];
      const values = responses.map(({ headers }) => headers['x-trace-id']);
      expect([values[0], responses[0].text, payments.seen()]).to.deep.equal(['ticket-7', '"refunded"', values]);
      expect(values[1]).to.match(UUID);
      await until(() => values.every((value) => log.includes(value)));
    });

    it('the suites of web handlers and Hono pass, served by its own server', async () => {
      const { code, stdout, stderr } = await run(command, [...flags, SUITES], { env });
      expect(code, stdout + stderr).to.equal(0);
      expect(stdout).to.match(/ \d{3} passing/);
    }).timeout(300_000);

    it('a traced request prints no warning', async () => {
      const { code, stdout, stderr } = await run(command, [...flags, SUITES, 'keeps the Content-Length'], { env });
      expect([code, stderr]).to.deep.equal([0, '']);
      expect(stdout).to.include(' 1 passing');
    });
  });
}

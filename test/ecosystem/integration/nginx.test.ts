import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { codeBlocks } from '../../support/markdown.js';
import { afterTest, deadUrl, send, until } from '../../support/network.js';
import { scratchFolder } from '../../support/process.js';
import { ID } from '../../support/tracing.js';
import { GATEWAYS, startEstate } from '../support/gateways.js';

/** nginx with the location from the docs, in front of `upstream`. */
async function startNginx(upstream) {
  const folder = scratchFolder();
  const port = Number(new URL(await deadUrl()).port);
  const [{ code }] = codeBlocks('docs/guide/gateways.md', 'nginx');
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${folder};`);
  const config = `daemon off; master_process off; pid nginx.pid; events {}
    http { ${temporary.join(' ')} log_format id '$request_id'; access_log access.log id;
      server { listen 127.0.0.1:${port}; ${code.replace('127.0.0.1:3000', upstream.host)} } }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  const nginx = spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], { stdio: 'inherit' });
  await once(nginx, 'spawn');
  afterTest(() => nginx.kill() && once(nginx, 'exit'));
  await until(() => send({ port }).catch(() => false));
  return { port, logged: () => readFileSync(join(folder, 'access.log'), 'utf8').split('\n') };
}

for (const name of Object.keys(GATEWAYS)) {
  describe(`nginx in front of ${name}`, () => {
    it("has its $request_id in the gateway, the backend and the response, and not the client's", async () => {
      const { target, gateway } = await startEstate(name, { forward: true });
      const nginx = await startNginx(target);
      const { headers, text } = await send(nginx, { headers: { [ID]: 'spoofed', 'x-request-id': 'spoofed' } });
      const value = headers['x-trace-id'];
      expect(value).to.match(/^[0-9a-f]{32}$/);
      expect(JSON.parse(text).snapshot[ID]).to.equal(value);
      expect(gateway.events).to.include(`+${value}`);
      await until(() => nginx.logged().includes(value));
    });
  });
}

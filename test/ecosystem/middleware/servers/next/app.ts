// Builds and runs the fixture. Its tracer.js and instrumentation.js are the code of docs/integrations/next.md.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { join, relative } from 'node:path';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { codeBlocks } from '../../../../support/markdown.js';
import { send, until } from '../../../../support/network.js';
import { ROOT, run } from '../../../../support/process.js';

const HERE = import.meta.dirname;
const FILE_NAME = /^\/\/ (\w+)\.ts\n/;
const ADDRESS = /http:\/\/[\w.]+:(\d+)/;
const PATIENCE = 200_000;

/** Answers with what it was sent, and keeps the calls. `url` is among the fixture's `hosts`, and `foreignUrl` is not. */
export async function startUpstream() {
  const calls = [];
  const server = http.createServer((req, res) => {
    const { pathname, searchParams } = new URL(req.url, 'http://localhost');
    const sent = { id: req.headers['x-trace-id'], tenant: req.headers['x-tenant-id'] };
    const [place, key, idInside] = [pathname.slice(1), searchParams.get('key'), searchParams.get('id')];
    calls.push({ place, key, idInside, headers: req.headers, ...sent });
    if (place === 'redirect') return res.writeHead(302, { location: searchParams.get('to') }).end();
    res.end(JSON.stringify({ ...sent, count: calls.filter((call) => call.place === place).length }));
  });
  // A busy Next would miss the close of an idle connection, and send on it.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return {
    calls,
    callsFor: (key) => calls.filter((call) => call.key === key),
    url: `http://localhost:${port}`,
    foreignUrl: `http://127.0.0.1:${port}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** A copy of the fixture, within reach of one version of Next. */
export class App {
  constructor({ major, bundler, hasEdge }, upstream) {
    const host = join(ROOT, `test/ecosystem/next-${major}`);
    this.folder = mkdtempSync(join(host, 'throughline-scratch-'));
    this.standalone = join('.next/standalone', relative(host, this.folder), 'server.js');
    this.bin = join(host, 'node_modules/next/dist/bin/next');
    this.flags = major === 15 && bundler === 'webpack' ? [] : [`--${bundler}`];
    this.env = { ...process.env, NEXT_TELEMETRY_DISABLED: '1', CI: '1', NO_COLOR: '1', NODE_OPTIONS: '' };
    Object.assign(this.env, { NEXT_MAJOR: major, NEXT_BUNDLER: bundler, UPSTREAM: upstream.url });

    cpSync(join(HERE, 'fixture'), this.folder, { recursive: true });
    // A link would change how Next bundles the package.
    for (const name of ['package.json', 'dist']) this.#copy(name, `node_modules/throughline/${name}`);
    this.#copy('node_modules/uuid', 'node_modules/uuid');
    for (const { code } of codeBlocks('docs/integrations/next.md').filter(({ heading }) => heading === 'Set-up')) {
      this.write(`${FILE_NAME.exec(code)[1]}.js`, transformSync(code, { loader: 'ts' }).code);
    }
    if (hasEdge) this.#useEdge();
    else this.#useNodeAlone(major);
  }

  /** Next 16 refuses `'use cache'` in an app with an edge route. */
  #useEdge() {
    this.edit('next.config.mjs', 'useCache: true', 'useCache: false');
    for (const file of ['app/api/[kind]/route.js', 'app/isr/page.js']) this.edit(file, "'use cache';", '');
    renameSync(join(this.folder, 'proxy.js'), join(this.folder, 'middleware.js'));
  }

  #useNodeAlone(major) {
    rmSync(join(this.folder, 'app/edge'), { recursive: true });
    if (major > 15) return;
    renameSync(join(this.folder, 'proxy.js'), join(this.folder, 'middleware.js'));
    this.edit('middleware.js', '{ matcher', "{ runtime: 'nodejs', matcher");
  }

  #copy(from, to) {
    cpSync(join(ROOT, from), join(this.folder, to), { recursive: true });
  }

  edit(file, from, to) {
    const text = readFileSync(join(this.folder, file), 'utf8');
    expect(text).to.include(from);
    this.write(file, text.replace(from, to));
  }

  write(file, text) {
    writeFileSync(join(this.folder, file), text);
  }

  remove() {
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Returns what the build has printed. */
  async build() {
    const command = [process.execPath, this.bin, 'build', ...this.flags];
    const { code, stdout, stderr } = await run('nice', command, { cwd: this.folder, env: this.env });
    expect(code, stdout + stderr).to.equal(0);
    return stdout + stderr;
  }

  /** `mode` is `start`, `dev`, `standalone`, or the file of a custom server. */
  async serve(mode, { env = {}, node = process.execPath } = {}) {
    const address = ['--hostname', '127.0.0.1', '--port', '0'];
    const commands = {
      start: [this.bin, 'start', ...address],
      dev: ['--require', join(HERE, 'offline.cjs'), this.bin, 'dev', ...this.flags, ...address],
      standalone: [this.standalone],
    };
    // The standalone server takes port 0 for 3000.
    const ownAddress = mode === 'standalone' && { HOSTNAME: '127.0.0.1', PORT: await freePort() };
    const options = { cwd: this.folder, env: { ...this.env, ...ownAddress, ...env }, detached: true };
    const child = spawn(node, commands[mode] ?? [mode], options);
    const closed = once(child, 'close');
    const server = {
      output: '',
      async stop() {
        // With its workers.
        if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
        await closed;
      },
    };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (server.output += chunk));
    await until(() => child.exitCode !== null || ADDRESS.test(server.output), PATIENCE);
    expect(child.exitCode, server.output).to.equal(null);
    server.port = Number(ADDRESS.exec(server.output)[1]);
    // Answered only once `instrumentation` has loaded.
    await send(server, { path: '/_next/static/none' });
    return server;
  }
}

async function freePort() {
  const server = http.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

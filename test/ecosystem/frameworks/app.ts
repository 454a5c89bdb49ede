import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { codeBlocks } from '../../support/markdown.js';
import { deadUrl, send, until } from '../../support/network.js';
import { node, ROOT } from '../../support/process.js';
import { ID, UUID } from '../../support/tracing.js';

const HERE = import.meta.dirname;
const PAGE = 'docs/integrations/frameworks.md';
const FILE_NAME = /^\/\/ (\S+)\n/;
export const ANY_UUID = new RegExp(UUID.source.slice(1, -1), 'g');
const QUIET = { NUXT_TELEMETRY_DISABLED: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };

/** The files of the recipe under `heading`. Each begins with a comment that names it. */
export function writeRecipe(heading, folder) {
  const blocks = [...codeBlocks(PAGE), ...codeBlocks(PAGE, 'tsx')].filter((block) => block.heading === heading);
  for (const { code } of blocks) {
    const file = join(folder, code.match(FILE_NAME)[1]);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, code.replace('*.internal.example', '127.0.0.1'));
  }
}

/** The app of `apps/<name>` with its recipe. The package is a copy, as if installed: bundlers treat a link as source. */
export function createApp(name, heading) {
  const folder = mkdtempSync(join(HERE, 'throughline-scratch-'));
  cpSync(join(HERE, 'apps', name), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), readFileSync(join(HERE, 'package.json')));
  for (const part of ['package.json', 'dist', 'node_modules/uuid']) {
    cpSync(join(ROOT, part), join(folder, 'node_modules/throughline', part), { recursive: true });
  }
  writeRecipe(heading, folder);
  return folder;
}

/** Another service, which echoes the ID that it gets and keeps a list of them. */
async function startBackend() {
  const seen = [];
  const server = createServer(async (req, res) => {
    const id = req.headers['x-trace-id'];
    seen.push(id);
    const body = Buffer.concat(await req.toArray()).toString();
    if (id) res.setHeader(ID, id);
    res.setHeader('Access-Control-Allow-Origin', '*').setHeader('Content-Type', 'application/json');
    res.end(JSON.stringify(req.url === '/plain' ? 'plain' : { id, body }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, seen, url: `http://127.0.0.1:${server.address().port}` };
}

/** Builds and serves an app once, for all tests of the suite. `build` and `serve` are arguments for Node. */
export function servedApp({ name, heading, build, serve }) {
  const app = { log: '' };
  let child;

  before(async () => {
    app.folder = createApp(name, heading);
    app.backend = await startBackend();
    const env = { ...process.env, ...QUIET, BACKEND: app.backend.url, NODE_ENV: 'production' };
    const { code, stdout, stderr } = await node(build, { cwd: app.folder, env });
    expect(code, stdout + stderr).to.equal(0);
    app.sentWhileBuilding = app.backend.seen.splice(0);

    app.url = await deadUrl();
    app.port = new URL(app.url).port;
    const address = { HOST: '127.0.0.1', PORT: app.port, ORIGIN: app.url };
    child = spawn(process.execPath, serve, { cwd: app.folder, env: { ...env, ...address } });
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        app.log += chunk;
      });
    }
    await until(() => child.exitCode !== null || send(app).catch(() => false));
    expect(child.exitCode, app.log).to.equal(null);
  });

  after(() => {
    child?.kill('SIGKILL');
    app.backend?.server.close();
    rmSync(app.folder, { recursive: true, force: true });
  });
  return app;
}

export const tool = (path) => join(HERE, 'node_modules', path);

/** Sends 30 requests at once, each with an ID that must be ignored, and expects each to be given its own. */
export async function crowd(app, path, { headers, ...request } = {}) {
  const ask = () => send(app, { path, ...request, headers: { [ID]: 'claimed', ...headers } });
  const responses = await Promise.all(Array.from({ length: 30 }, ask));
  const answers = responses.map((response) => ({ ...response, id: response.headers['x-trace-id'] }));
  for (const { id, text } of answers) expect(id, text).to.match(UUID);
  expect(new Set(answers.map(({ id }) => id)).size).to.equal(30);
  return answers;
}

/** The apps write `place=<ID>`. Expects each response to have its own ID at each place, and no other ID. */
export function expectOwnIds(answers, places, status = 200) {
  for (const answer of answers) {
    const { id, text } = answer;
    expect(answer.status, text).to.equal(status);
    for (const place of places) expect(text).to.include(`${place}=${id}`);
    expect(text.match(ANY_UUID)?.filter((found) => found !== id) ?? []).to.deep.equal([]);
  }
}

/** Expects one line in the server's log for each answer, with its ID and `words`. */
export async function expectLogged(app, answers, words) {
  const linesOf = ({ id }) => app.log.split('\n').filter((line) => line.includes(id) && line.includes(words));
  await until(() => answers.every((answer) => linesOf(answer).length > 0));
  expect(answers.flatMap(linesOf)).to.have.length(answers.length);
}

/** Expects the prerendered page in `output` to have been rendered, and to have called the backend, with no ID. */
export function expectNoIdPrerendered(app, output) {
  const folder = join(app.folder, output);
  const files = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((file) => file.slice(folder.length).startsWith('/static'));
  const text = files.map((file) => readFileSync(file, 'utf8')).join('\n');
  expect(text).to.include('load=none').and.include('backend=none').and.not.match(ANY_UUID);
  expect([...new Set(app.sentWhileBuilding)]).to.deep.equal([undefined]);
}

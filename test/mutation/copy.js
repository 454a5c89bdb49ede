import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Instrumenter } from '@stryker-mutator/instrumenter';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const SWITCH = 'lib/support/mutant-switch';
/** Stryker's own switch knows one mutant at a time, and tells nobody what a child process reached. */
const STRYKER_SWITCH = /function stryNS_9fa48\(\).*?return isActive\(id\);\s*\}/s;
const SILENT = { debug() {}, info() {}, warn: console.warn, isDebugEnabled: () => false };

const npm = (cwd, ...args) => execFileSync('npm', args, { cwd, encoding: 'utf8' });

/** Copies the work tree, borrows its dependencies or else installs them, and returns the files' paths. */
export function copyProject(copy) {
  const listed = execFileSync('git', ['ls-files', '-zco', '--exclude-standard'], { cwd: ROOT, encoding: 'utf8' });
  const files = listed.split('\0').filter((file) => file !== '' && existsSync(join(ROOT, file)));
  for (const file of files) cpSync(join(ROOT, file), join(copy, file));

  for (const manifest of files.filter((file) => /^(test\/ecosystem\/([^/]+\/)?)?package\.json$/.test(file))) {
    const [from, to] = [ROOT, copy].map((root) => join(root, dirname(manifest), 'node_modules'));
    if (!existsSync(from)) {
      npm(dirname(to), 'ci', '--ignore-scripts');
      continue;
    }
    mkdirSync(to);
    for (const name of readdirSync(from)) symlinkSync(name === 'throughline' ? copy : join(from, name), join(to, name));
  }
  return files;
}

/** Builds the copy with every mutant in it, each behind a switch, and returns the mutants. */
export async function buildWithMutants(copy, paths) {
  const sources = paths.filter((name) => /^(lib|middleware|viewer)\/.*(?<!\.d)\.ts$/.test(name));
  const texts = new Map(sources.map((name) => [name, readFileSync(join(copy, name), 'utf8')]));
  const { files, mutants } = await new Instrumenter(SILENT).instrument(
    [...texts]
      .filter(([name]) => !name.startsWith('viewer/'))
      .map(([name, content]) => ({ name, content, mutate: true })),
    { plugins: null, excludedMutations: [], ignorers: [] },
  );
  // A mutant changes inferred types, also for the files that import it.
  const write = (name, code) => writeFileSync(join(copy, name), `// @ts-nocheck\n${code}`);
  for (const [name, text] of texts) write(name, text);
  for (const { name, content } of files) {
    const path = `./${relative(dirname(name), SWITCH)}.js`;
    const ours = `import { isOn as stryMutAct_9fa48, reach as stryCov_9fa48 } from '${path}';`;
    write(name, content.replace(STRYKER_SWITCH, ours));
  }
  write(`${SWITCH}.ts`, readFileSync(new URL('switch.js', import.meta.url)));
  npm(copy, 'run', 'build');

  const counts = new Map();
  return mutants.map(({ id, fileName: file, location, mutatorName: kind, replacement }) => {
    const change = `${oneLine(textAt(texts.get(file), location))} → ${oneLine(replacement)}`;
    const name = `${file} ${change}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    // The key has no line number, so that it outlasts edits elsewhere in the file.
    return { id, key: `${name} ${counts.get(name)}`, file, line: location.start.line + 1, kind, change };
  });
}

function textAt(text, { start, end }) {
  const lines = text.split('\n').slice(start.line, end.line + 1);
  return lines.with(-1, lines.at(-1).slice(0, end.column)).join('\n').slice(start.column);
}

const oneLine = (code) => code.replace(/\s+/g, ' ');

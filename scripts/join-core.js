// Node spends longer finding and opening a small module than running it, so the modules that every service loads are
// joined into one file. A bundler would do that too, but it renames classes and functions: `_Tracer.run` in a stack.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { builtFiles } from './built-files.js';

const CORE_FILE = 'dist/lib/core.js';
const CORE_MODULE = /^dist\/(lib\/(support|generators|values|lifecycle|tracer)|middleware\/servers\/(core|node))\//;

/** Replaces the core's modules in tsc's CommonJS output by `CORE_FILE`, and points the other modules at it. */
export function joinCore() {
  const modules = [];
  for (const file of builtFiles('.js')) {
    if (CORE_MODULE.test(file)) {
      modules.push(`'${nameOf(file)}'(exports) {\n${deferUuid(redirected(file, 'load'))}},\n`);
      rmSync(file);
    } else {
      writeFileSync(file, redirected(file, `require("./${posix.relative(posix.dirname(file), CORE_FILE)}").load`));
    }
  }
  writeFileSync(CORE_FILE, coreSource(modules));
}

const nameOf = (file) => posix.relative('dist', file);

/** The file's code, with `loader` called in place of each `require` of a core module. */
function redirected(file, loader) {
  return readFileSync(file, 'utf8').replace(/\brequire\("(\.[^"]+)"\)/g, (call, path) => {
    const target = posix.join(posix.dirname(file), path);
    return CORE_MODULE.test(target) ? `${loader}("${nameOf(target)}")` : call;
  });
}

/** `uuid` takes longer to load than the whole core, and only `uuidV7` needs it. */
function deferUuid(code) {
  return code
    .replace('const uuid_1 = require("uuid");', 'let uuid_1;')
    .replace(/\buuid_1\./g, '(uuid_1 ??= require("uuid")).');
}

const coreSource = (modules) => `"use strict";
const modules = {
${modules.join('\n')}};

const loaded = {};
function load(name) {
    if (loaded[name] === undefined) modules[name](loaded[name] = {});
    return loaded[name];
}
exports.load = load;
`;

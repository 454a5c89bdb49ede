// Makes the JavaScript in dist/. With COVERAGE=1 in the environment, each module stays a file of its own, with a source
// map, because c8 counts every line of a bundle as covered.
import { readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { build } from 'rolldown';
import manifest from '../package.json' with { type: 'json' };

/** Each file that `exports` has under a condition, built from the source file of the same path within `folder`. */
const entryPointsOf = (condition, folder) =>
  Object.fromEntries(
    Object.values(manifest.exports)
      .flatMap((conditions) => conditions[condition]?.slice(`./${folder}/`.length, -'.js'.length) ?? [])
      .map((name) => [name, `${name}.ts`]),
  );
const entryPoints = entryPointsOf('default', 'dist');
const peers = Object.keys(manifest.peerDependenciesMeta);

/** What every service loads. Node spends longer finding and opening a small file than running it. */
const CORE =
  /[\\/](lib[\\/](support|generators|values|lifecycle|tracer)|middleware[\\/]servers[\\/](core|node))[\\/][^\\/]+$/;

const isForCoverage = Boolean(process.env.COVERAGE);
const output = {
  strict: true,
  keepNames: true,
  sourcemap: isForCoverage,
  preserveModules: isForCoverage,
  chunkFileNames: 'shared/[name].js',
};
const libraryOutput = isForCoverage ? output : { ...output, codeSplitting: { groups: [{ name: 'core', test: CORE }] } };

// One CommonJS build serves `import`, `require` and Jest, so the state exists once.
await build({
  input: entryPoints,
  platform: 'node',
  external: [...peers, 'uuid'],
  plugins: [moduleType('commonjs')],
  output: { ...libraryOutput, dir: 'dist', format: 'cjs', esModule: true, cleanDir: true },
});

// Only bundlers get this one, through the `module` condition: an ES module bundle cannot `require('node:…')`.
await build({
  input: entryPoints,
  platform: 'node',
  external: peers,
  plugins: [moduleType('module'), importedUuid()],
  output: { ...libraryOutput, dir: 'dist/esm', format: 'esm' },
});

// Next.js compiles `instrumentation` for its edge runtime too, and fails on a module of Node's that is not there.
await build({
  input: entryPointsOf('edge-light', 'dist/edge'),
  platform: 'node',
  plugins: [moduleType('module'), importedUuid(), edgeStandIns()],
  transform: { define: { 'process.emitWarning': 'console.warn' } },
  output: { ...output, dir: 'dist/edge', format: 'esm' },
});

const notice = `/*! The command includes pako, a port of zlib, which is (C) Jean-loup Gailly and Mark Adler (zlib licence).

${readFileSync('node_modules/pako/LICENSE', 'utf8')}
It also includes Papa Parse.

${readFileSync('node_modules/papaparse/LICENSE', 'utf8')}*/`;

await build({
  input: { throughline: 'bin/throughline.ts' },
  platform: 'node',
  plugins: [pageAssets()],
  output: { ...output, dir: 'dist/bin', format: 'cjs', footer: notice },
});

/** Writes the package.json that says how the folder's `.js` and `.d.ts` files are to be read. */
function moduleType(type) {
  return {
    name: 'module-type',
    generateBundle() {
      this.emitFile({ type: 'asset', fileName: 'package.json', source: JSON.stringify({ type, sideEffects: false }) });
    },
  };
}

/** A `require` would bring uuid's CommonJS files into a bundle, and with them a `require('crypto')`. */
function importedUuid() {
  return {
    name: 'imported-uuid',
    resolveId: (source) => (source === './deferred-uuid.js' ? { id: 'uuid', external: true } : null),
  };
}

/** Supplies what the edge runtime lacks of `node:crypto` and `node:util`. */
function edgeStandIns() {
  const modules = {
    'node:crypto': `export const randomUUID = () => crypto.randomUUID();
      export const randomFillSync = (bytes) => crypto.getRandomValues(bytes);`,
    'node:util': `export { types } from 'node:util';
      export const inspect = (value) => Object(value) === value ? Object.prototype.toString.call(value) : String(value);
      inspect.custom = Symbol.for('nodejs.util.inspect.custom');`,
  };
  return {
    name: 'edge-stand-ins',
    resolveId: (source, importer) => (source in modules && !importer.startsWith('\0') ? `\0${source}` : null),
    load: (id) => modules[id.slice(1)] ?? null,
  };
}

/** Supplies viewer/page/assets.js: the page's script and style as text. esbuild makes them, since it bundles CSS. */
function pageAssets() {
  const id = '\0page-assets';
  const textOf = (entry) => {
    const options = { bundle: true, minify: true, target: 'es2023', write: false };
    return JSON.stringify(buildSync({ entryPoints: [`viewer/page/browser/${entry}`], ...options }).outputFiles[0].text);
  };
  return {
    name: 'page-assets',
    resolveId: (source) => (source === './assets.js' ? id : null),
    load: (wanted) =>
      wanted === id ? `export const SCRIPT = ${textOf('main.ts')}, STYLE = ${textOf('styles/page.css')};` : null,
  };
}

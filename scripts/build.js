import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { joinCore } from './join-core.js';
import { lowerTypes } from './lower-types.js';

const node = (...args) => execFileSync(process.execPath, args, { stdio: 'inherit' });

function compile(project, folder, type) {
  node('node_modules/typescript/bin/tsc', '-p', project, '--outDir', folder);
  writeFileSync(`${folder}/package.json`, `${JSON.stringify({ type, sideEffects: false })}\n`);
}

rmSync('dist', { recursive: true, force: true });

// One CommonJS build serves `import`, `require` and Jest, so the state exists once.
compile('tsconfig.build.json', 'dist', 'commonjs');
joinCore();
lowerTypes();

// Only bundlers get this one, through the `module` condition: an ES module bundle cannot `require('node:…')`.
compile('tsconfig.bundlers.json', 'dist/esm', 'module');

node('scripts/build-page.js');

import { execFileSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
// One CommonJS build serves `import`, `require` and Jest, so the state exists once.
writeFileSync('dist/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
if (existsSync('scripts/build-page.js'))
  execFileSync(process.execPath, ['scripts/build-page.js'], { stdio: 'inherit' });

import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
// One CommonJS build serves `import`, `require` and Jest, so the state exists once.
writeFileSync('dist/package.json', '{ "type": "commonjs", "sideEffects": false }\n');

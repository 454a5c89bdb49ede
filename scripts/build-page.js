import { writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

function bundle(entry) {
  const options = { bundle: true, minify: true, target: 'es2023', write: false };
  return JSON.stringify(buildSync({ entryPoints: [`viewer/page/browser/${entry}`], ...options }).outputFiles[0].text);
}

writeFileSync(
  'dist/viewer/page/assets.js',
  `exports.SCRIPT = ${bundle('main.ts')};\nexports.STYLE = ${bundle('styles/page.css')};\n`,
);

import { transformSync } from 'esbuild';
import { codeBlocks } from '../../support/markdown.js';

/** Runs the example under `heading` and gives its exports. It can import `modules`, and use the other values by name. */
export function runExample(page, heading, { modules, ...values }, edit = (code) => code) {
  const { code } = codeBlocks(page).find((block) => block.heading === heading);
  const given = { ...values, module: {}, require: (name) => modules[name] };
  const script = transformSync(edit(code), { loader: 'ts', format: 'cjs' }).code;
  new Function(...Object.keys(given), script)(...Object.values(given));
  return given.module.exports;
}

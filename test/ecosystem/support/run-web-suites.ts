// Runs the suites of web handlers and Hono on Bun or Deno. Mocha's own command cannot read its arguments on Deno.
import { fileURLToPath } from 'node:url';
import Mocha from 'mocha';

const mocha = new Mocha({ reporter: 'dot', timeout: 120_000 });
for (const name of [
  'web/web',
  'web/served',
  'web/contract',
  'web/private-members',
  'hono/hono',
  'hono/gateway',
  'hono/contract',
]) {
  mocha.addFile(fileURLToPath(new URL(`../middleware/servers/${name}.test.ts`, import.meta.url)));
}
const [only] = process.argv.slice(2);
if (only !== undefined) mocha.fgrep(only);
// On Deno we learn that the client has left only once the handler has answered.
else if (globalThis.Deno) mocha.fgrep('ends once when the client leaves').invert();

await mocha.loadFilesAsync();
mocha.run((failures) => process.exit(failures === 0 ? 0 : 1));

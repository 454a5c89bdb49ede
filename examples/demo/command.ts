import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const TICKET = 'support-ticket-1234';

/** The path of a file for the demo to write, with nothing left of an earlier run. */
export function outputFile(name: string): string {
  mkdirSync('demo-output', { recursive: true });
  rmSync(`demo-output/${name}`, { force: true });
  return `demo-output/${name}`;
}

export function throughline(...args: string[]): void {
  console.log(`$ npx throughline ${args.join(' ')}`);
  const command = fileURLToPath(new URL('../../dist/bin/throughline.js', import.meta.url));
  execFileSync(process.execPath, [command, ...args], { stdio: 'inherit' });
  console.log();
}

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './process.js';

/** The fenced blocks of one language in a Markdown file, each with the heading above it. */
export function codeBlocks(file, language = 'ts') {
  const blocks = [];
  let heading;
  const text = readFileSync(join(ROOT, file), 'utf8');
  for (const [, title, fence, code] of text.matchAll(/^#+ (.+)$|^```(\w*)\n([\s\S]*?)^```$/gm)) {
    heading = title ?? heading;
    if (fence === language) blocks.push({ heading, code });
  }
  return blocks;
}

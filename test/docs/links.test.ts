import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { PAGES } from '../support/markdown.js';
import { ROOT, textOf } from '../support/process.js';

const INDEX = 'docs/README.md';
const SOURCE_FOLDERS = ['bin', 'examples', 'lib', 'middleware', 'scripts', 'viewer'];
const SOURCE_FILE = /\.(?:ts|js|sh)$/;

const CODE_BLOCK = /^```[\s\S]*?^```$/gm;
const HEADING = /^#+ (.+)$/gm;
const LINK = /\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g;
/** `docs/page.md`, `docs/page.md#anchor` or `"Heading" in docs/page.md`. */
const MENTION = /(?:"([^"\n]+)" in )?(docs\/[\w/-]+\.md)(?:#([\w-]+))?/g;
/** Where a long string or comment goes on in the next line. */
const CONTINUATION = /['`] \+\n\s*['`]|\n\s*(?:\*|\/\/)(?= )/g;

const headingsOf = (page) => [...textOf(page).replace(CODE_BLOCK, '').matchAll(HEADING)].map(([, title]) => title);

function anchorOf(heading) {
  return heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');
}

function exists({ target, anchor }) {
  return existsSync(join(ROOT, target)) && (!anchor || headingsOf(target).map(anchorOf).includes(anchor));
}

function linksIn(page) {
  return [...textOf(page).matchAll(LINK)].map(([, file, anchor]) => ({
    from: page,
    target: file ? join(dirname(page), file) : page,
    anchor,
  }));
}

function mentionsIn(file) {
  return [...textOf(file).replace(CONTINUATION, '').matchAll(MENTION)].map(([, heading, target, anchor]) => ({
    from: file,
    target,
    anchor: heading ? anchorOf(heading) : anchor,
  }));
}

function sourceFilesIn(folder) {
  const names = readdirSync(join(ROOT, folder), { recursive: true });
  return names.filter((name) => SOURCE_FILE.test(name)).map((name) => join(folder, name));
}

describe('the README and docs', () => {
  it('link only to files and headings that exist', () => {
    expect(PAGES.flatMap(linksIn).filter((link) => !exists(link))).to.deep.equal([]);
  });

  it('have every page in a table of the index, once', () => {
    const rows = textOf(INDEX)
      .split('\n')
      .filter((line) => line.startsWith('|'));
    const listed = [...rows.join('\n').matchAll(LINK)].map(([, file]) => join('docs', file));
    const pages = PAGES.filter((page) => page.startsWith('docs/') && page !== INDEX);
    expect(listed.toSorted()).to.deep.equal(pages.toSorted());
  });

  it('have each page and heading that the source names', () => {
    const mentions = ['biome.json', ...SOURCE_FOLDERS.flatMap(sourceFilesIn)].flatMap(mentionsIn);
    expect(mentions.filter((mention) => !exists(mention))).to.deep.equal([]);
    expect(mentions.map(({ anchor }) => anchor)).to.include('beside-the-sdk');
  });
});

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { PAGES } from '../support/markdown.js';
import { ROOT } from '../support/process.js';

const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

function anchorsOf(page) {
  const titles = [...textOf(page).matchAll(/^#+ (.+)$/gm)].map(([, title]) => title.toLowerCase());
  return titles.map((title) => title.replace(/[^\w -]/g, '').replaceAll(' ', '-'));
}

describe('the README and docs', () => {
  it('link only to files and headings that exist', () => {
    const brokenIn = (page) =>
      [...textOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)]
        .filter(([, file, anchor]) => {
          const target = file ? join(dirname(page), file) : page;
          return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
        })
        .map(([link]) => `${page}: ${link}`);
    expect(PAGES.flatMap(brokenIn)).to.deep.equal([]);
  });
});

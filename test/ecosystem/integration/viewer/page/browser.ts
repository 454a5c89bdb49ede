import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { afterTest } from '../../../../support/network.js';
import { throughline } from '../../../../support/otlp.js';

const QUIET = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];

/** Runs Chromium for the suite that calls it. Returns a function that opens the page of a file, or of named files. */
export function useBrowser() {
  let browser;

  before(async () => {
    const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
    const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
    expect(executablePath, 'chromium on PATH, or its path in CHROMIUM').to.be.a('string');
    browser = await chromium.launch({ executablePath, args: QUIET });
  });

  after(() => browser?.close());

  return async function openPage(input, colorScheme = 'light', [command, ...flags] = ['show']) {
    const files = typeof input === 'string' ? { file: input } : input;
    const { cwd } = await throughline([command, ...Object.keys(files), ...flags, '--out', 'page.html'], files);
    const page = await browser.newPage({ colorScheme });
    afterTest(() => page.close());
    const noise = [];
    page.on('console', (message) => noise.push(message.text())).on('pageerror', (error) => noise.push(error));
    page.on('request', (request) => request.isNavigationRequest() || noise.push(request.url()));
    await page.goto(pathToFileURL(join(cwd, 'page.html')).href);

    const texts = (selector) => page.locator(`${selector}:visible`).allTextContents();
    const styleOf = (selector, name) =>
      page.$$eval(selector, (all, key) => all.map((one) => getComputedStyle(one)[key]), name);
    const cells = (selector) =>
      page
        .locator(`${selector}:visible`)
        .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent).filter(Boolean)));
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    /** Waits until what a scroll or a resize has caused is drawn. */
    const settle = async () => {
      for (let frame = 0; frame < 3; frame++) await page.evaluate('new Promise(requestAnimationFrame)');
    };
    const row = (name) => page.getByRole('treeitem').filter({ has: page.locator(`.name:text-is("${name}")`) });
    return { page, noise, names: () => texts('.name'), texts, styleOf, cells, press, settle, row };
  };
}

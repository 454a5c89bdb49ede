import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { afterTest } from '../../support/network.js';
import { keyValues, nanos, otlpLine, otlpSpan, throughline } from '../../support/otlp.js';

const MARKUP = '"\'></script><img src=x onerror="window.ran=1"><b>&amp;';
const QUIET = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];

const TRACE_FILE =
  otlpLine('front', otlpSpan(1, 0, 'root', 0, 200), otlpSpan(4, 1, 'last', 150, 200)) +
  otlpLine(
    'back',
    otlpSpan(2, 1, 'call', 50, 150),
    otlpSpan(3, 2, 'query', 60, 100, {
      status: { code: 2, message: 'declined' },
      attributes: keyValues({ table: 'orders' }),
      events: [{ name: 'retried', timeUnixNano: nanos(70) }],
    }),
  );

describe('the page, in Chromium', () => {
  let browser;

  before(async () => {
    const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
    const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
    expect(executablePath, 'chromium on PATH, or its path in CHROMIUM').to.be.a('string');
    browser = await chromium.launch({ executablePath, args: QUIET });
  });

  after(() => browser?.close());

  async function openPage(file, colorScheme = 'light') {
    const { cwd } = await throughline(['show', 'file', '--out', 'page.html'], { file });
    const page = await browser.newPage({ colorScheme });
    afterTest(() => page.close());
    const noise = [];
    page.on('console', (message) => noise.push(message.text())).on('pageerror', (error) => noise.push(error));
    page.on('request', (request) => request.isNavigationRequest() || noise.push(request.url()));
    await page.goto(pathToFileURL(join(cwd, 'page.html')).href);
    const names = () => page.locator('.name:visible').allTextContents();
    const styleOf = (selector, name) =>
      page.$$eval(selector, (all, key) => all.map((one) => getComputedStyle(one)[key]), name);
    return { page, noise, names, styleOf };
  }

  it('draws each span at its time, coloured by service, and loads nothing else', async () => {
    const { page, noise, names, styleOf } = await openPage(TRACE_FILE);
    expect(await names()).to.deep.equal(['root', 'call', 'query', 'last']);
    const [root, call] = await Promise.all([0, 1].map((index) => page.locator('.bar').nth(index).boundingBox()));
    expect((call.x - root.x) / root.width).to.be.closeTo(0.25, 0.01);
    expect(call.width / root.width).to.be.closeTo(0.5, 0.01);
    const colours = await styleOf('.bar', 'backgroundColor');
    expect(colours.map((colour) => colours.indexOf(colour))).to.deep.equal([0, 1, 1, 0]);
    expect(await page.locator('[role=treeitem] .time').allTextContents()).to.include.ordered.members([
      '200.0 ms',
      '50.0 ms',
    ]);
    expect([await page.locator('.badge.error').textContent(), noise]).to.deep.equal(['error: declined', []]);
  });

  it('folds, moves and shows details by keyboard', async () => {
    const { page, names } = await openPage(TRACE_FILE);
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
      return page.locator(':focus .name').textContent();
    };
    expect([await press('Tab', 'ArrowDown', 'ArrowLeft'), await names()]).to.deep.equal([
      'call',
      ['root', 'call', 'last'],
    ]);
    expect(await press('ArrowDown')).to.equal('last');
    expect([await press('ArrowLeft', 'ArrowLeft'), await names()]).to.deep.equal(['root', ['root']]);
    expect([await press('ArrowRight'), await names()]).to.deep.equal(['root', ['root', 'call', 'last']]);
    expect(await press('End', 'ArrowUp', 'ArrowRight', 'ArrowRight', 'Enter')).to.equal('query');
    expect(await page.locator('.details:visible').innerText()).to.match(/table\s+orders\s+\+70\.0 ms\s+retried/);
  });

  it('folds and shows details by mouse', async () => {
    const { page, names } = await openPage(TRACE_FILE);
    await page.locator('.fold').first().click();
    await page.locator('.name').first().click();
    expect([await names(), await page.locator('.details:visible').count()]).to.deep.equal([['root'], 1]);
  });

  it('follows the light or dark setting', async () => {
    const backgrounds = [];
    for (const scheme of ['light', 'dark'])
      backgrounds.push(...(await (await openPage(TRACE_FILE, scheme)).styleOf('body', 'backgroundColor')));
    expect(backgrounds).to.deep.equal(['rgb(255, 255, 255)', 'rgb(20, 23, 28)']);
  });

  it('shows markup in any field as text, on a page of several traces too', async () => {
    const attributes = keyValues({ [MARKUP]: MARKUP });
    const fields = {
      attributes,
      status: { code: 2, message: MARKUP },
      events: [{ name: MARKUP, attributes }],
      traceId: 'f'.repeat(32),
    };
    const { page, noise, names } = await openPage(
      otlpLine(MARKUP, otlpSpan(1, 0, MARKUP, 0, 900, fields)) + TRACE_FILE,
    );
    expect([(await names())[0], await page.locator('nav a').allTextContents()]).to.deep.equal([
      MARKUP,
      [MARKUP, 'root'],
    ]);
    expect([await page.locator('img, b').count(), await page.locator('script').count(), noise]).to.deep.equal([
      0,
      1,
      [],
    ]);
  });
});

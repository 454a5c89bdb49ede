import { expect } from 'chai';
import { keyValues, nanos, otlpLine, otlpSpan, spanId } from '../../../../support/otlp.js';
import { TRACE } from '../../../../support/spans.js';
import { useBrowser } from './browser.js';

const MARKUP = '"\'></script><img src=x onerror="window.ran=1"><b>&amp;';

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
  const openPage = useBrowser();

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

  it('shows markup as text in details, sums, log lines and warnings', async () => {
    const text = `</template><!--${MARKUP}\u202e`;
    const attributes = keyValues({ [text]: text });
    const links = [{ traceId: TRACE, spanId: spanId(9), attributes }];
    const span = otlpSpan(1, 0, text, 0, 9, { attributes, links, events: [{ name: text, attributes }] });
    const { page, noise, texts, press } = await openPage({
      '<b><img src=x>': `${otlpLine(text, span)}{"resourceSpans":[`,
      log: JSON.stringify({ trace_id: TRACE, msg: text, [text]: text }),
    });
    await press('Tab', 'Enter', 'ArrowDown', 'Enter');
    await page.locator('summary').click();
    await page.locator('.sums table').waitFor();
    const shown = text.replace('\u202e', '\\u202e');
    const counts = [];
    for (const selector of ['.name', '.message', 'dt', 'dd', '.sums td'])
      counts.push((await texts(selector)).filter((one) => one === shown).length);
    expect(counts).to.deep.equal([1, 1, 4, 8, 2]);
    expect(await page.getByRole('alert').textContent()).to.include('<b><img src=x>:2');
    expect([await page.locator('img, b').count(), noise]).to.deep.equal([0, []]);
  });

  it('reaches every control by Tab, and tells a screen reader where each row is', async () => {
    const { page, press } = await openPage(TRACE_FILE);
    const places = await page
      .getByRole('treeitem')
      .evaluateAll((rows) => rows.map((row) => `${row.ariaLevel}: ${row.ariaPosInSet} of ${row.ariaSetSize}`));
    expect(places).to.deep.equal(['1: 1 of 1', '2: 1 of 2', '3: 1 of 1', '2: 2 of 2']);

    const reached = [];
    await press('/');
    for (let count = 0; count < 9; count++) {
      await press('Tab');
      reached.push(await page.locator(':focus').evaluate((control) => control.name || control.textContent));
    }
    expect(reached.join()).to.equal('failures,critical,Keys,Time by service and name,fold,unfold,in,out,reset');
    await press('Tab');
    expect(await page.locator(':focus .name').textContent()).to.equal('root');
  });

  it('folds and unfolds all', async () => {
    const { page, names, press } = await openPage(TRACE_FILE);
    await press('End');
    await page.getByRole('button', { name: 'Fold all', exact: true }).click();
    expect(await names()).to.deep.equal(['root']);
    await press('Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'ArrowRight');
    expect(await names()).to.deep.equal(['root', 'call', 'last']);
    await press('*');
    expect(await names()).to.have.length(4);
  });
});

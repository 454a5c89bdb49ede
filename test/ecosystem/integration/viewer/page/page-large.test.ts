import { expect } from 'chai';
import { otlpLine, otlpSpan } from '../../../../support/otlp.js';
import { useBrowser } from './browser.js';

const COUNT = 20_000;
const MAX_ELEMENTS = 3000;

const fileOf = (count, spanOf) => Array.from({ length: count }, (_, index) => otlpLine('s', spanOf(index))).join('');
const SHAPES = {
  wide: (at) => (at === 0 ? otlpSpan(1, 0, 'n0', 0, 2 * COUNT) : otlpSpan(at + 1, 1, `n${at}`, 2 * at, 2 * at + 1)),
  deep: (at) => otlpSpan(at + 1, at, `n${at}`, at, 2 * COUNT - at),
};

/** The names of the rows in the window, after a check that they fill it without a gap or an overlap. */
async function inWindow(page) {
  const { rows, height } = await page.getByRole('treeitem').evaluateAll((all) => ({
    height: innerHeight,
    rows: all
      .map((row) => ({ name: row.querySelector('.name').textContent, ...row.getBoundingClientRect().toJSON() }))
      .filter(({ top, bottom }) => bottom > 0 && top < innerHeight),
  }));
  for (const [index, { top }] of rows.slice(1).entries()) expect(top).to.be.closeTo(rows[index].bottom, 1);
  expect([rows[0].top <= 0, rows.at(-1).bottom >= height]).to.deep.equal([true, true]);
  return rows.map(({ name }) => name);
}

describe('a large page', () => {
  const openPage = useBrowser();

  for (const [shape, spanOf] of Object.entries(SHAPES)) {
    it(`draws only the rows in view of a ${shape} trace, and reaches them all`, async () => {
      const { page, names, texts, press, settle, noise } = await openPage(fileOf(COUNT, spanOf));
      const isInView = () =>
        page.locator(':focus').evaluate((row) => {
          const { left, top } = row.getBoundingClientRect();
          return row.contains(document.elementFromPoint(left + 5, top + 5));
        });
      expect(await page.locator('*').count()).to.be.below(MAX_ELEMENTS);

      await press('Tab', 'Enter');
      await page.evaluate('scrollTo(0, document.body.scrollHeight / 2)');
      await settle();
      expect(await inWindow(page)).to.include(`n${COUNT / 2}`);
      expect(await page.locator('*').count()).to.be.below(MAX_ELEMENTS);
      // The row that has the focus keeps it while it is far out of view.
      await press('ArrowDown');
      expect([await texts(':focus .name'), await isInView()]).to.deep.equal([['n1'], true]);

      await press('End');
      expect([await texts(':focus .name'), await isInView()]).to.deep.equal([[`n${COUNT - 1}`], true]);
      await press('PageUp', 'PageUp', 'Enter', 'ArrowUp', 'Enter');
      await inWindow(page);

      await page.getByRole('searchbox').fill('n12345');
      await press('ArrowDown', 'Escape');
      expect(await inWindow(page)).to.include.members(['n12344', 'n12345', 'n12346']);

      await press('Home', 'ArrowLeft');
      expect([await names(), noise]).to.deep.equal([['n0'], []]);
    });
  }

  it('sums the names beyond the largest in one row', async () => {
    const { page, cells } = await openPage(fileOf(1000, SHAPES.wide));
    await page.locator('summary').click();
    await page.locator('.sums table').waitFor();
    expect((await cells('.sums tr')).at(-1).slice(0, 4)).to.deep.equal(['980 more names', '980', '0', '980.0 ms']);
  });

  it('draws a trace far down the page when the index leads to it', async () => {
    const last = otlpLine('s', otlpSpan(1, 0, 'quick', 0, 1, { traceId: 'f'.repeat(32) }));
    const { page, row } = await openPage(fileOf(1000, SHAPES.wide) + last);
    expect(await row('quick').count()).to.equal(0);
    await page.getByRole('link', { name: 'quick' }).click();
    await row('quick').locator('.bar').waitFor();
  });
});

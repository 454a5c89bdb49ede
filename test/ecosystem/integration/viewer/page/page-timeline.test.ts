import { expect } from 'chai';
import { otlpLine, otlpSpan } from '../../../../support/otlp.js';
import { useBrowser } from './browser.js';

const FIVE_MINUTES = otlpLine(
  's',
  otlpSpan(1, 0, 'root', 0, 300_000),
  otlpSpan(2, 1, 'early', 0, 30_000),
  otlpSpan(3, 1, 'middle', 120_000, 180_000),
  otlpSpan(4, 1, 'sliver', 245_000, 245_002),
);

describe("the page's timeline", () => {
  const openPage = useBrowser();

  async function open(file) {
    const opened = await openPage(file);
    const { page, row } = opened;
    /** Where a span's bar begins and ends, in percent of the axis. */
    const barOf = async (name) => {
      const [axis, bar] = [await page.locator('.axis').boundingBox(), await row(name).locator('.bar').boundingBox()];
      return [bar.x, bar.x + bar.width].map((x) => Math.abs(Math.round((100 * (x - axis.x)) / axis.width)));
    };
    const drag = async (target, from, to, beforeRelease = () => {}) => {
      const { x, y, width } = await target.boundingBox();
      await page.mouse.move(x + from * width, y + 10);
      await page.mouse.down();
      await page.mouse.move(x + to * width, y + 10, { steps: 2 });
      await beforeRelease();
      await page.mouse.up();
    };
    return { ...opened, barOf, drag };
  }

  it('zooms to what is dragged across, on the bars, the axis or the overview', async () => {
    const { page, barOf, drag, row, press, noise } = await open(FIVE_MINUTES);
    await drag(row('root').locator('.track'), 0.3, 0.7);
    expect([await barOf('middle'), await barOf('root')]).to.deep.equal([
      [25, 75],
      [0, 100],
    ]);
    expect([await row('early').locator('.earlier').count(), await page.locator('.details').count()]).to.deep.equal([
      1, 0,
    ]);
    await drag(page.locator('.axis'), 0.5, -0.2);
    expect(await barOf('middle')).to.deep.equal([50, 100]);
    await drag(page.locator('.overview'), 0, 0.2);
    expect(await barOf('early')).to.deep.equal([0, 50]);
    await drag(page.locator('.axis'), 0.1, 0.2, () => press('Escape'));
    expect(await barOf('early')).to.deep.equal([0, 50]);
    await page.getByRole('button', { name: 'Reset zoom' }).click();
    expect([await barOf('middle'), noise]).to.deep.equal([[40, 60], []]);
  });

  it('zooms to a span by key, double click or button', async () => {
    const { page, barOf, row, press, texts } = await open(FIVE_MINUTES);
    await press('End', 'z');
    expect(await barOf('sliver')).to.deep.equal([2, 98]);
    expect(await texts('.axis span')).to.include.members(['4m 5.0000s', '4m 5.0005s']);
    await row('middle').locator('.name').dblclick();
    expect([await barOf('middle'), await page.locator('.details').count()]).to.deep.equal([[2, 98], 0]);
    await press('0', 'Enter', 'Tab', 'Enter');
    expect([await barOf('middle'), await texts(':focus')]).to.deep.equal([[2, 98], ['Zoom to span']]);
  });

  it('zooms and moves by keys and wheel, and stops at the ends of the trace', async () => {
    const { page, barOf, press, settle } = await open(FIVE_MINUTES);
    await press('Tab', '+', 'a');
    expect(await barOf('early')).to.deep.equal([0, 20]);
    await press('d');
    expect(await barOf('middle')).to.deep.equal([55, 95]);
    await press('-', '-');
    expect(await barOf('middle')).to.deep.equal([40, 60]);

    await page.locator('.axis').hover();
    await page.keyboard.down('Control');
    await page.mouse.wheel(0, -100);
    await page.keyboard.up('Control');
    await settle();
    expect(await barOf('middle')).to.deep.equal([30, 70]);
    await page.mouse.wheel(-2000, 0);
    await settle();
    expect(await barOf('early')).to.deep.equal([0, 20]);
  });

  const lengths = [
    [0.5, '500 µs', '200 µs', 0.4],
    [250, '250.0 ms', '100 ms', 0.4],
    [999.96875, '1.00 s', '200 ms', 0.2],
    [25_000, '25.00 s', '10 s', 0.4],
    [3_599_000, '59m 59s', '30m', 0.5],
    [36_000_000, '10h 0m', '4h', 0.4],
    [864_000_000, '10d 0h', '4d', 0.4],
  ];
  for (const [length, total, label, fraction] of lengths) {
    it(`gives ${total} fitting units and gridlines, and lets no numbers collide`, async () => {
      const { page, texts, settle } = await open(otlpLine('s', otlpSpan(1, 0, 'a long name '.repeat(30), 0, length)));
      expect(await texts('[role=treeitem] .time')).to.deep.equal([total, total]);
      const axis = await page.locator('.axis').boundingBox();
      const { x } = await page.locator(`.axis :text-is("${label}")`).boundingBox();
      expect((x - axis.x) / axis.width).to.be.closeTo(fraction, 0.005);
      expect(await page.$$eval('.grid i', (lines) => lines.map((line) => line.getBoundingClientRect().x))).to.include(
        x,
      );

      for (const width of [1280, 800, 400]) {
        await page.setViewportSize({ width, height: 600 });
        await settle();
        for (const selector of ['.axis span', '[role=treeitem] .time']) {
          const edges = await page.locator(`${selector}:visible`).evaluateAll((all) =>
            all.flatMap((one) => {
              const text = new Range();
              text.selectNodeContents(one);
              const { left, right } = text.getBoundingClientRect();
              return [left - 2, right + 2];
            }),
          );
          expect(edges, `${selector} at ${width}`).to.deep.equal(edges.toSorted((a, b) => a - b)).and.not.be.empty;
        }
        expect(await page.evaluate('document.documentElement.scrollWidth')).to.be.at.most(width);
      }
    });
  }

  it('draws the critical path on the bars', async () => {
    const file = otlpLine(
      's',
      otlpSpan(1, 0, 'root', 0, 100),
      otlpSpan(2, 1, 'short', 20, 50),
      otlpSpan(3, 1, 'long', 20, 90),
    );
    const { page, names, row } = await open(file);
    const stretchesOf = (name) =>
      row(name)
        .locator('.critical')
        .evaluateAll((all) => all.map(({ style }) => `${style.left} ${style.width}`));
    expect([await stretchesOf('root'), await stretchesOf('short'), await stretchesOf('long')]).to.deep.equal([
      ['0% 20%', '90% 10%'],
      [],
      ['20% 70%'],
    ]);
    await page.getByLabel('Critical path only').check();
    expect(await names()).to.deep.equal(['root', 'long']);
  });

  it('draws a trace that took no time', async () => {
    const { page, noise, press } = await open(otlpLine('s', otlpSpan(1, 0, '', 0, 0)));
    await press('Tab', 'z', '+', 'd');
    expect([await page.locator('.bar:visible').count(), noise]).to.deep.equal([1, []]);
  });
});

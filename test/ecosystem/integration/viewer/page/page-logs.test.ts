import { expect } from 'chai';
import { keyValues, otlpLine, otlpSpan, spanId } from '../../../../support/otlp.js';
import { EPOCH, jsonLines } from '../../../../support/viewer.js';
import { useBrowser } from './browser.js';

const ID = 'ticket-1234';
const STACK = 'Error: declined\n    at charge (pay.js:3:9)';
const PHONE = { width: 390, height: 800 };

const entry = (at, name, msg, more) => ({ time: EPOCH + at, level: 30, name, pid: 7, reqId: ID, msg, ...more });
const LOG = jsonLines(
  entry(0, 'gateway', 'asked', { order: 42 }),
  entry(40, 'payments', 'slow', { level: 40 }),
  entry(75, 'payments', 'failed', { level: 50, stack: STACK }),
  entry(100, 'gateway', 'answered'),
);

const placesOf = (page, selector) => page.$$eval(selector, (dots) => dots.map(({ style }) => style.left));
const boxesOf = (page) =>
  page.getByRole('treeitem').evaluateAll((rows) => rows.map((row) => row.getBoundingClientRect().toJSON()));

async function expectRowsToTouch(page) {
  const boxes = (await boxesOf(page)).filter(({ top, bottom }) => bottom > 0 && top < page.viewportSize().height);
  expect(boxes).to.have.length.above(1);
  for (const [index, { top }] of boxes.slice(1).entries()) expect(top).to.be.closeTo(boxes[index].bottom, 1);
}

describe('log lines in the page', () => {
  const openPage = useBrowser();

  describe('of logs alone', () => {
    const open = (files, ...flags) => openPage(files, 'light', ['logs', '--trace', ID, ...flags]);

    it('have a lane for each service, clock times, levels and stacks, under the warnings', async () => {
      const latin = Buffer.from('café\n', 'latin1');
      const { page, texts, noise } = await open({ LOG, latin }, '--zone', 'Europe/Berlin');
      expect([await texts('h2'), await texts('.owner')]).to.deep.equal([
        [ID],
        ['gateway2 lines', 'payments1 error2 lines'],
      ]);
      expect(await placesOf(page, '.lane:last-child .dot')).to.deep.equal(['40%', '75%']);
      expect((await texts('.facts'))[0]).to.include('2027-01-15T09:00:00.000+01:00 (Europe/Berlin)');
      expect((await texts('.clock')).join()).to.equal('09:00:00.000,09:00:00.040,09:00:00.075,09:00:00.100');
      expect((await texts('.level')).join()).to.equal('info,warn,error,info');
      expect([await texts('.fields'), await texts('.more'), noise]).to.deep.equal([['order=42'], [STACK], []]);
      expect(await page.getByRole('alert').first().textContent()).to.include('latin');
    });

    it('are reached from their marks, and folded, opened and searched by keyboard', async () => {
      const { page, texts, press } = await open(LOG);
      const { x, y } = await page.locator('.dot.error').boundingBox();
      await page.mouse.click(x + 5, y + 5);
      expect([await texts(':focus .message'), await placesOf(page, '.chosen')]).to.deep.equal([['failed'], ['75%']]);
      await press('ArrowLeft');
      expect(await texts('.more')).to.deep.equal([]);
      await press('ArrowRight', 'Enter');
      expect(await texts('.more')).to.deep.equal([STACK]);
      expect(await page.getByLabel('Fields').innerText()).to.match(/pid\s+7\s+reqId\s+ticket-1234/);
      await press('+');
      expect(await texts('.outside .message')).to.deep.equal(['asked', 'answered']);
      await press('0', '/');
      await page.keyboard.type('pay.js');
      expect([await texts('.message'), await placesOf(page, '.dot:not(.chosen)')]).to.deep.equal([['failed'], ['75%']]);
    });

    it('may be one, have no time, or pass midnight', async () => {
      const one = await open(jsonLines(entry(0, 'a', 'only')));
      const untimed = await open(`${ID} first\n${ID} second\n`);
      const overnight = await open(jsonLines(entry(0, 'a', 'm'), entry(16 * 3_600_000, 'a', 'm')));
      for (const { press, noise } of [one, untimed]) {
        await press('End', 'z', '+', 'Enter');
        expect(noise).to.deep.equal([]);
      }
      expect(await one.texts('.message')).to.deep.equal(['only']);
      expect([(await untimed.texts('.message')).length, await untimed.texts('.axis')]).to.deep.equal([2, []]);
      expect(await overnight.texts('.clock')).to.deep.equal(['2027-01-15 08:00:00.000', '2027-01-16 00:00:00.000']);
    });

    it('stay text', async () => {
      const text = '</template><img src=x>"\u202e';
      const file = jsonLines(entry(0, text, `${text}\n${text}`, { reqId: text }));
      const { page, texts, noise } = await openPage(file, 'dark', ['logs', '--trace', '<img src=x>']);
      const shown = text.replace('\u202e', '\\u202e');
      expect(await texts(':is(.message, .more, .source)')).to.deep.equal([shown, shown, shown]);
      expect([await page.locator('img').count(), noise]).to.deep.equal([0, []]);
    });

    it('neither overlap nor overflow on a phone or on paper', async () => {
      const { page, settle } = await open(jsonLines(entry(0, 'n'.repeat(90), 'x'.repeat(300))) + LOG);
      for (const change of [() => page.setViewportSize(PHONE), () => page.emulateMedia({ media: 'print' })]) {
        await change();
        await settle();
        await expectRowsToTouch(page);
        expect(await page.evaluate('document.documentElement.scrollWidth')).to.be.at.most(PHONE.width);
      }
    });

    it('are drawn only in view if there are many, and do not jump when stacks come into view', async () => {
      const entries = Array.from({ length: 5000 }, (_, at) => entry(at, `s${at % 40}`, `m${at}\n${STACK}`));
      const { page, texts, press, settle } = await open(jsonLines(...entries));
      expect((await texts('.owner')).at(-1)).to.equal('10 more services1,250 lines');
      await press('End');
      await settle();
      const topOfLast = async () => (await page.locator(':focus').boundingBox()).y;
      const before = await topOfLast();
      expect(await texts(':focus .message')).to.deep.equal(['m4999']);
      expect(before).to.be.within(0, page.viewportSize().height - 20);
      await page.evaluate('scrollBy(0, -500)');
      await settle();
      expect(await topOfLast()).to.be.closeTo(before + 500, 1);
      await expectRowsToTouch(page);
      expect(await page.getByRole('treeitem').count()).to.be.below(100);
    });
  });

  describe('of a trace', () => {
    const failed = { status: { code: 2, message: 'the card was declined by the bank that issued it' } };
    const spans = otlpLine(
      'gateway',
      otlpSpan(1, 0, 'root', 0.25, 100.25, { attributes: keyValues({ reqId: ID }) }),
      otlpSpan(2, 1, 'refund card', 10, 80, failed),
    );

    it('have their stacks, under a heading with the ID that was asked for', async () => {
      const { page, texts } = await openPage({ spans, LOG }, 'light', ['show', '--trace', ID]);
      expect([await page.title(), await texts('h2')]).to.deep.equal([`Trace ${ID}`, [`${ID} root`]]);
      expect([await texts('.more'), (await texts('.clock'))[2]]).to.deep.equal([[STACK], '08:00:00.075']);
    });

    it('are on the axis if whole milliseconds put them before their span', async () => {
      const log = jsonLines(entry(0, 'gateway', 'first', { span_id: spanId(1) }));
      const { page, texts } = await openPage({ spans, log });
      expect([await texts('.offset'), await placesOf(page, '.dot')]).to.deep.equal([['+0 µs'], ['0%']]);
    });

    it('stretch the axis if they are near the spans, and are reached by zooming if not', async () => {
      const log = jsonLines(...[-50, 150, 9000].map((at) => entry(at, 'gateway', 'm')));
      const { page, texts, press } = await openPage({ spans, log });
      expect(await placesOf(page, '.dot')).to.deep.equal(['0%', '100%']);
      expect(await texts('.axis span')).to.include.members(['−50 ms', '0']);
      await press('End', 'z');
      expect(await placesOf(page, '.dot')).to.have.length(3);
      await press('0');
      expect(await page.locator('.later').count()).to.equal(1);
    });

    it("leave a failed span's name and a message whole on a phone", async () => {
      const { page, settle } = await openPage({ spans, LOG });
      await page.setViewportSize(PHONE);
      await settle();
      const cut = await page.$$eval('.name, .message', (all) =>
        all.filter((one) => one.scrollWidth > one.clientWidth).map((one) => one.textContent),
      );
      expect(cut).to.deep.equal([]);
      await expectRowsToTouch(page);
    });
  });
});

import { expect } from 'chai';
import { keyValues, nanos, otlpDocument, otlpLine, otlpSpan, spanId } from '../../../../support/otlp.js';
import { TRACE } from '../../../../support/spans.js';
import { useBrowser } from './browser.js';

const OTHER = 'f'.repeat(32);
const link = (traceId, id) => ({ traceId, spanId: spanId(id), attributes: keyValues({ cause: 'batch' }) });
const line = (milliseconds, level, msg, more) =>
  `${JSON.stringify({ time: 1_800_000_000_000 + milliseconds, level, msg, trace_id: TRACE, ...more })}\n`;

const back = otlpDocument('back', [
  otlpSpan(2, 1, 'call', 50, 150, { links: [link(OTHER, 7), link(OTHER, 8)] }),
  otlpSpan(3, 2, 'query', 60, 100, {
    status: { code: 2, message: 'declined' },
    attributes: keyValues({ table: 'Orders' }),
  }),
  otlpSpan(4, 2, 'query', 110, 120, {
    attributes: keyValues({ table: 'users', note: 'of orders' }),
    events: [{ name: 'retried', timeUnixNano: nanos(115) }],
  }),
]);
back.resourceSpans[0].resource.attributes.push(...keyValues({ 'host.name': 'pod-7' }));

const spans = `${otlpLine('front', otlpSpan(1, 0, 'root', 0, 200), otlpSpan(5, 1, 'last', 150, 200))}${JSON.stringify(back)}\n`;
const other = otlpLine(
  'jobs',
  otlpSpan(6, 0, 'batch', 0, 20, { traceId: OTHER }),
  otlpSpan(7, 6, 'item', 5, 9, { traceId: OTHER }),
);
const log =
  line(100, 30, 'between', { name: 'back', span_id: spanId(2), order: 42 }) +
  line(160, 50, 'gave up', { name: 'front', span_id: spanId(5) }) +
  line(9000, 40, 'afterwards', { name: 'front' });

describe("the page's search and content", () => {
  const openPage = useBrowser();

  it('finds spans by any of their text, and shows them under their ancestors', async () => {
    const { page, names, texts, press } = await openPage(spans);
    await press('Tab', 'ArrowLeft');
    const cases = {
      LAST: ['last'],
      orders: ['query', 'query'],
      'table=orders': ['query'],
      'orders retried': ['query'],
      '"of orders"': ['query'],
      '"orders of"': [],
      declined: ['query'],
      front: ['root', 'last'],
      'pod-7': ['call', 'query', 'query'],
      [spanId(8)]: ['call'],
      '.*': [],
    };
    for (const [query, found] of Object.entries(cases)) {
      await page.getByRole('searchbox').fill(query);
      expect(await texts('[role=treeitem]:not(.context) .name'), query).to.deep.equal(found);
    }
    expect([await texts('output'), await texts('.nothing')]).to.deep.equal([['No matches'], ['Nothing matches.']]);
    await page.getByRole('searchbox').fill('retried');
    expect(await names()).to.deep.equal(['root', 'call', 'query']);
    await press('Escape');
    expect(await names()).to.have.length(5);
  });

  it('steps through the matches of all traces by keyboard', async () => {
    const { page, texts, press } = await openPage(spans + other);
    await press('/');
    await page.keyboard.type('batch');
    const state = async () => [...(await texts('output')), ...(await texts('.current [tabindex="0"] .name'))];
    expect(await state()).to.deep.equal(['1 of 2 matches', 'call']);
    await press('Enter');
    expect(await state()).to.deep.equal(['2 of 2 matches', 'batch']);
    await press('ArrowDown', 'n');
    expect(await texts(':focus .name')).to.deep.equal(['call']);
    await press('Shift+N', 'Escape');
    expect([await texts(':focus .name'), await texts('.name')]).to.deep.equal([
      ['batch'],
      ['root', 'call', 'query', 'query', 'last', 'batch', 'item'],
    ]);
  });

  it('shows failures only: failed spans, error lines, and the traces that have them', async () => {
    const { page, texts, press } = await openPage({ spans, other, log });
    await page.getByLabel('Failures only').check();
    await press('Enter');
    expect(await texts(':is(.name, .message)')).to.deep.equal(['root', 'call', 'query', 'last', 'gave up']);
    expect([await texts('nav a'), await texts('h2')]).to.deep.equal([['root'], ['root']]);
  });

  it('puts each log line under its span in order of time, or under the trace', async () => {
    const { page, texts } = await openPage({ spans, log });
    const rows = await page
      .getByRole('treeitem')
      .evaluateAll((all) => all.map((row) => `${row.ariaLevel} ${row.querySelector('.name, .message').textContent}`));
    expect(rows.join()).to.equal('1 root,2 call,3 query,3 between,3 query,2 last,3 gave up,1 afterwards');
    expect(await texts('.level')).to.deep.equal(['info', 'error', 'warn']);
    expect(await texts('.offset')).to.deep.equal(['+100.0 ms', '+160.0 ms', '+9.000 s']);
    expect((await texts('.fields'))[0]).to.equal('order=42');
    // The late line does not stretch the axis.
    expect(await page.$$eval('.dot', (dots) => dots.map(({ style }) => style.left))).to.deep.equal(['50%', '80%']);
    await page.getByLabel('Log lines').uncheck();
    expect([await texts('.message'), (await texts('.name')).length]).to.deep.equal([[], 5]);
  });

  it('sums time by service and name, in the order of any column', async () => {
    const { page, cells } = await openPage(spans);
    await page.locator('summary').click();
    await page.locator('.sums table').waitFor();
    expect(await cells('.sums tr')).to.deep.equal([
      ['service and name', 'spans', 'errors', 'total', 'self', 'critical'],
      ['front', '2', '0', '250.0 ms', '100.0 ms', '100.0 ms'],
      ['root', '1', '0', '200.0 ms', '50.0 ms', '50.0 ms'],
      ['last', '1', '0', '50.0 ms', '50.0 ms', '50.0 ms'],
      ['back', '3', '1', '150.0 ms', '100.0 ms', '100.0 ms'],
      ['call', '1', '0', '100.0 ms', '50.0 ms', '50.0 ms'],
      ['query', '2', '1', '50.0 ms', '50.0 ms', '50.0 ms'],
    ]);
    await page.getByRole('button', { name: 'errors' }).click();
    expect((await cells('.sums tbody tr')).map(([name]) => name).join()).to.equal('back,query,call,front,root,last');
  });

  it('shows links and the resource, and follows a link to a span on the page', async () => {
    const { page, row, texts, noise } = await openPage(spans + other);
    await page.getByRole('searchbox').fill('call');
    await row('call').locator('.name').click();
    expect(await page.getByLabel('Resource').innerText()).to.match(/host\.name\s+pod-7/);
    expect(await page.getByLabel('Links').innerText()).to.match(
      new RegExp(`${spanId(8)}\\s+trace\\s+${OTHER}\\s+cause\\s+batch`),
    );
    expect(await texts('.details a')).to.deep.equal([spanId(7)]);
    for (const go of [
      () => page.locator('.details a').click(),
      () => page.locator('.details a').click(),
      () => page.reload(),
    ]) {
      await go();
      await row('item').and(page.locator(':focus')).locator('.details').waitFor();
    }
    expect(noise).to.deep.equal([]);
  });

  it('lists several traces with their service and errors, under the warnings', async () => {
    const { page, cells } = await openPage({ spans, other: `${other}{"resourceSpans":[{` });
    expect(await cells('nav tr')).to.deep.equal([
      ['trace', 'service', 'total', 'spans', 'errors', 'start'],
      ['root', 'front', '200.0 ms', '5', '1', '2027-01-15T08:00:00.000Z'],
      ['batch', 'jobs', '20.0 ms', '2', '0', '2027-01-15T08:00:00.000Z'],
    ]);
    expect(await page.getByRole('alert').textContent()).to.include('other:2: this line is cut off');
  });
});

import { PAGE } from './content.js';
import { addControls } from './controls.js';
import { find } from './dom.js';
import { followLinks } from './links.js';
import { isKept } from './outline.js';
import { Toolbar } from './toolbar.js';
import { Waterfall } from './waterfall.js';

/** A page with no more rows than this has them all drawn, so that the browser can search and print them. */
const FEW_ROWS = 500;

const drawsAll = PAGE.traces.reduce((sum, { rows }) => sum + rows.length, 0) <= FEW_ROWS;
const sections = document.querySelectorAll('section');
const views = PAGE.traces.map((trace, at) => new Waterfall(sections.item(at), trace, drawsAll));
const toolbar = new Toolbar(views, draw);

function draw(): void {
  for (const view of views.filter(({ isInReach }) => isInReach)) view.draw();
}

for (const view of views) addControls(view);
addEventListener('scroll', draw);
// The page's height changes when a panel opens or a trace is folded, which brings other rows into view.
new ResizeObserver(() => requestAnimationFrame(draw)).observe(document.body);
addEventListener('resize', () => {
  for (const view of views) view.invalidate();
  draw();
});
draw();

// The keys work at once, and Tab leads to the first row. A page of several traces begins at its index.
if (views.length === 1) find(document, '.rows').focus({ preventScroll: true });

followLinks(([trace, row]) => {
  const view = views[trace];
  const item = view?.outline.items[row];
  if (view === undefined || item === undefined) return;
  if (!isKept(item)) toolbar.clear();
  item.showsDetails = true;
  view.focus(item);
});

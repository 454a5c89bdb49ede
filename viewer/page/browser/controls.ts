import { clamp, find } from './dom.js';
import { canFold, type Item } from './outline.js';
import { intervalOf } from './track.js';
import { ROW_HEIGHT } from './virtual-list.js';
import type { Waterfall } from './waterfall.js';

type Action = (view: Waterfall, item: Item) => void;

const PAN = 0.25;

const move =
  (rows: () => number): Action =>
  (view, item) => {
    const { shown } = view.outline;
    view.focus(shown[clamp(shown.indexOf(item) + rows(), 0, shown.length - 1)]);
  };
const rowsPerPage = (): number => Math.ceil((0.75 * innerHeight) / ROW_HEIGHT);
const moveDown = move(() => 1);
const isUnfolded = (item: Item): boolean => canFold(item) && !item.isFolded;

const toggleDetails: Action = (view, item) => view.toggleDetails(item);
const foldAll: Action = (view) => view.setFolded(view.outline.items, true);
const unfoldAll: Action = (view) => view.setFolded(view.outline.items, false);
const zoomIn: Action = ({ zoom }, { row }) => zoom.scale(0.5, intervalOf(row)?.[0]);
const zoomOut: Action = ({ zoom }, { row }) => zoom.scale(2, intervalOf(row)?.[0]);
const resetZoom: Action = ({ zoom }) => zoom.reset();
const zoomToRow: Action = ({ zoom }, { row }) => zoom.frame(row);

/** After the WAI-ARIA tree pattern. */
const KEYS: Record<string, Action> = {
  arrowdown: moveDown,
  arrowup: move(() => -1),
  pagedown: move(rowsPerPage),
  pageup: move(() => -rowsPerPage()),
  home: move(() => -Infinity),
  end: move(() => Infinity),
  arrowleft: (view, item) => (isUnfolded(item) ? view.setFolded([item], true) : view.focus(item.parent)),
  arrowright: (view, item) =>
    isUnfolded(item) && item.childCount > 0 ? moveDown(view, item) : view.setFolded([item], false),
  enter: toggleDetails,
  ' ': toggleDetails,
  '*': unfoldAll,
  z: zoomToRow,
  '+': zoomIn,
  '=': zoomIn,
  '-': zoomOut,
  '0': resetZoom,
  a: ({ zoom }) => zoom.pan(-PAN),
  d: ({ zoom }) => zoom.pan(PAN),
};

const BUTTONS: Record<string, Action> = {
  fold: foldAll,
  unfold: unfoldAll,
  in: zoomIn,
  out: zoomOut,
  reset: resetZoom,
};

/** Lets the keyboard and the mouse work a trace's rows and buttons. */
export function addControls(view: Waterfall): void {
  const rows = find(view.section, '.rows');

  rows.addEventListener('keydown', (event) => {
    const action = KEYS[event.key.toLowerCase()];
    // The buttons and links in a row's details have keys of their own.
    const item = event.target === rows ? view.active : view.list.itemOf(event.target as Element);
    if (action === undefined || item === undefined || hasModifier(event)) return;
    event.preventDefault();
    if (event.target === rows) view.focus(item);
    action(view, item);
  });

  // A double click on a row zooms, and so should not select a word too.
  rows.addEventListener('mousedown', (event) => {
    if (event.detail > 1 && (event.target as Element).closest('.line') !== null) event.preventDefault();
  });

  rows.addEventListener('click', ({ target, detail: clicks }) => {
    const item = view.list.itemOf((target as Element).closest('.line')?.parentElement);
    if (item === undefined) return;
    view.focus(item);
    if ((target as Element).matches('.fold') && canFold(item)) return view.setFolded([item], !item.isFolded);
    view.toggleDetails(item);
    if (clicks === 2) zoomToRow(view, item);
  });

  for (const [name, action] of Object.entries(BUTTONS)) {
    find(view.section, `[name=${name}]`).addEventListener('click', () => view.active && action(view, view.active));
  }
}

export function hasModifier({ altKey, ctrlKey, metaKey }: KeyboardEvent): boolean {
  return altKey || ctrlKey || metaKey;
}

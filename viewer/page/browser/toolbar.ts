import { formatCount, formatNumber } from '../units.js';
import { hasModifier } from './controls.js';
import { find } from './dom.js';
import type { Item } from './outline.js';
import { type Filter, isSearch, testFor } from './search.js';
import type { Waterfall } from './waterfall.js';

interface Match {
  readonly view: Waterfall;
  readonly item: Item;
}

/** The search and the filters, which hold for all the page's traces. */
export class Toolbar {
  readonly #form = find<HTMLFormElement>(document, 'form');
  readonly #views: readonly Waterfall[];
  readonly #draw: () => void;
  #matches: readonly Match[] = [];
  #current: Match | undefined;

  constructor(views: readonly Waterfall[], draw: () => void) {
    this.#views = views;
    this.#draw = draw;
    const query = this.#control('query');
    this.#form.addEventListener('input', () => this.#apply());
    this.#form.addEventListener('submit', (event) => event.preventDefault());
    this.#control('next').addEventListener('click', () => this.#step(1));
    this.#control('previous').addEventListener('click', () => this.#step(-1));
    query.addEventListener('keydown', (event) => {
      if (event.isComposing) return;
      if (event.key === 'Enter') this.#step(event.shiftKey ? -1 : 1);
      else if (event.key === 'ArrowDown') this.#focusRow();
      else return;
      event.preventDefault();
    });
    addEventListener('keydown', (event) => {
      if (event.target === query || hasModifier(event)) return;
      if (event.key === '/') {
        query.focus();
        query.select();
      } else if (event.key.toLowerCase() === 'n' && this.#current !== undefined) {
        this.#step(event.shiftKey ? -1 : 1);
        this.#focusRow();
      } else if (
        event.key === 'Escape' &&
        isSearch(this.#filter) &&
        !find(this.#form, '[popover]').matches(':popover-open')
      )
        this.clear();
      else return;
      event.preventDefault();
    });
    // What sticks to the top of the window does so below the toolbar, which wraps in a narrow window.
    new ResizeObserver(() => document.body.style.setProperty('--toolbar', `${this.#form.offsetHeight}px`)).observe(
      this.#form,
    );
  }

  clear(): void {
    this.#form.reset();
    this.#apply();
  }

  get #filter(): Filter {
    return {
      query: this.#control('query').value,
      failuresOnly: this.#control('failures').checked,
      criticalOnly: this.#control('critical').checked,
      showsLogs: this.#control('logs').checked,
    };
  }

  #control(name: string): HTMLInputElement {
    return find(this.#form, `[name=${name}]`);
  }

  #apply(): void {
    const [passes, searches] = [testFor(this.#filter), isSearch(this.#filter)];
    const indexRows = document.querySelectorAll<HTMLElement>('nav tbody tr');
    for (const [at, view] of this.#views.entries()) {
      view.filter(passes, searches);
      indexRows[at]?.toggleAttribute('hidden', view.outline.shown.length === 0);
    }
    this.#matches = (searches ? this.#views : []).flatMap((view) =>
      view.outline.items.filter(({ matches }) => matches).map((item) => ({ view, item })),
    );
    find(document, '.nothing').hidden = this.#views.some(({ section }) => !section.hidden);
    find(this.#form, '.matches').hidden = this.#matches.length === 0;
    find(this.#form, 'output').textContent = searches ? 'No matches' : '';

    // When a search ends, the row that was reached stays in view among all the others.
    const reached = this.#current?.view;
    if (!searches && reached?.active !== undefined) reached.reveal(reached.active);
    this.#goTo(0);
    this.#draw();
  }

  #step(by: 1 | -1): void {
    const count = this.#matches.length;
    if (this.#current !== undefined) this.#goTo((this.#matches.indexOf(this.#current) + by + count) % count);
  }

  #goTo(at: number): void {
    this.#current?.view.section.classList.remove('current');
    this.#current = this.#matches[at];
    if (this.#current === undefined) return;
    const { view, item } = this.#current;
    view.section.classList.add('current');
    const count = formatCount(this.#matches.length, 'match', 'matches');
    find(this.#form, 'output').textContent = `${formatNumber(at + 1)} of ${count}`;
    view.reveal(item);
  }

  #focusRow(): void {
    const view = this.#current?.view ?? this.#views[0];
    view?.focus(view.active);
  }
}

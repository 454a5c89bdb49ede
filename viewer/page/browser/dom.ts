export type Child = Node | string | false | undefined;

/** Strings become text nodes. The script never parses markup, so users' text stays text. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  children: readonly Child[] = [],
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className !== '') made.className = className;
  for (const child of children) if (child) made.append(child);
  return made;
}

/** An element that the page is known to have. */
export function find<Found extends Element = HTMLElement>(parent: ParentNode, selector: string): Found {
  return parent.querySelector(selector) as Found;
}

export function button(label: string, onClick: () => void): HTMLButtonElement {
  const made = element('button', '', [label]);
  made.addEventListener('click', onClick);
  return made;
}

/** Puts an element between two fractions of its parent's width. */
export function place(target: HTMLElement, from: number, to = from): HTMLElement {
  target.style.left = `${100 * from}%`;
  if (to > from) target.style.width = `${100 * (to - from)}%`;
  return target;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

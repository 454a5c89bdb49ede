import { clamp, element, place } from './dom.js';

/** In pixels. Less than this is a click. */
const SHORTEST = 4;

/**
 * Lets the reader drag out a stretch of `ruler`'s width, beginning on any element within `area` that matches
 * `selector`. `onSelect` gets its ends as fractions. Escape cancels.
 */
export function onDrag(
  area: HTMLElement,
  selector: string,
  ruler: HTMLElement,
  onSelect: (from: number, to: number) => void,
): void {
  area.addEventListener('pointerdown', (down) => {
    if (down.button !== 0 || (down.target as Element).closest(selector) === null) return;
    const { left, width } = ruler.getBoundingClientRect();
    const endsOf = ({ clientX }: PointerEvent): [number, number] => [
      clamp((Math.min(down.clientX, clientX) - left) / width, 0, 1),
      clamp((Math.max(down.clientX, clientX) - left) / width, 0, 1),
    ];
    const isDrag = ({ clientX }: PointerEvent): boolean => Math.abs(clientX - down.clientX) >= SHORTEST;
    const selection = element('span', 'selection');
    const listening = new AbortController();
    const { signal } = listening;
    const stop = (): void => {
      listening.abort();
      selection.remove();
    };
    const move = (event: PointerEvent): void => {
      if (!isDrag(event)) return;
      // With the pointer captured, its release is no click on the row where it began.
      area.setPointerCapture(event.pointerId);
      ruler.append(place(selection, ...endsOf(event)));
    };
    const release = (event: PointerEvent): void => {
      stop();
      if (isDrag(event)) onSelect(...endsOf(event));
    };
    addEventListener('pointermove', move, { signal });
    addEventListener('pointerup', release, { signal });
    addEventListener('pointercancel', stop, { signal });
    addEventListener('keydown', ({ key }) => key === 'Escape' && stop(), { signal });
  });
}

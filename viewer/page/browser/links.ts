import { isSpan, type Text } from '../data.js';
import { PAGE, textOf } from './content.js';

/** Where a span is: which of the page's traces, and which of its rows. */
export type Place = readonly [trace: number, row: number];

let places: Map<string, Place> | undefined;

/** `#TRACE/SPAN`, if that span is on the page. */
export function addressOf(traceId: Text, spanId: Text): string | undefined {
  const address = `#${textOf(traceId)}/${textOf(spanId)}`;
  return placeOf(address) && address;
}

function placeOf(address: string): Place | undefined {
  if (!address.includes('/')) return undefined;
  places ??= new Map(allPlaces());
  return places.get(address);
}

/** Calls `go` for the span in the page's address, now and whenever a link to a span is followed. */
export function followLinks(go: (place: Place) => void): void {
  const follow = (): void => {
    const place = placeOf(location.hash);
    if (place !== undefined) go(place);
  };
  addEventListener('hashchange', follow);
  // A link to the address that the page has already changes nothing, and so sends no event.
  addEventListener('click', ({ target }) => (target as Element).closest('a')?.hash === location.hash && follow());
  follow();
}

function* allPlaces(): Generator<[string, Place]> {
  for (const [trace, { id }] of document.querySelectorAll('section').entries()) {
    for (const [index, row] of PAGE.traces[trace]?.rows.entries() ?? []) {
      if (isSpan(row)) yield [`#${id}/${textOf(row.id)}`, [trace, index]];
    }
  }
}

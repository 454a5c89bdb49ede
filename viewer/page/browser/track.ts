import { type Interval, isSpan, type Row } from '../data.js';
import { clamp, element, place } from './dom.js';
import type { Zoom } from './zoom.js';

/** In pixels. A narrower bar is drawn in one colour, so that it can be seen. */
const SLIVER = 4;

/** Fills a row's part of the timeline, which is `pixels` wide. */
export function drawTrack(track: HTMLElement, row: Row, zoom: Zoom, pixels: number): void {
  const [start, end] = intervalOf(row) ?? [zoom.from, zoom.to];
  track.classList.toggle('earlier', end < zoom.from);
  track.classList.toggle('later', start > zoom.to);
  track.classList.toggle('sliver', ((end - start) / zoom.width) * pixels < SLIVER);
  track.replaceChildren(
    ...marksOf(row).flatMap(([kind, intervals = []]) =>
      inView(intervals, zoom, pixels).map(([from, to]) => place(element('i', kind), from, to)),
    ),
  );
}

function marksOf(row: Row): [kind: string, intervals: readonly Interval[] | undefined][] {
  const whole = intervalOf(row);
  if (whole === undefined) return [];
  if (!isSpan(row)) return [[`dot ${row.severity ?? ''}`, [whole]]];
  return [
    [row.error === undefined ? 'bar' : 'bar failed', [whole]],
    ['self', row.alone ?? [whole]],
    ['critical', row.critical],
    ['event', row.events?.filter(({ isWire }) => !isWire).map(({ time }) => [time, time])],
  ];
}

export function intervalOf(row: Row): Interval | undefined {
  if (isSpan(row)) return [row.start, row.start + row.total];
  return row.time === undefined ? undefined : [row.time, row.time];
}

/** As fractions of the view. Those that begin within a pixel are joined, however many children a span has. */
function inView(intervals: readonly Interval[], zoom: Zoom, pixels: number): Interval[] {
  const joined: [number, number][] = [];
  for (const [start, end] of intervals) {
    if (end < zoom.from || start > zoom.to) continue;
    const [from, to] = [clamp(zoom.fractionOf(start), 0, 1), clamp(zoom.fractionOf(end), 0, 1)];
    const last = joined.at(-1);
    if (last !== undefined && (from - last[0]) * pixels < 1) last[1] = to;
    else joined.push([from, to]);
  }
  return joined;
}

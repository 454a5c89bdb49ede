import { DAY, formatToStep, HOUR, MINUTE, SECOND } from '../units.js';
import { element, place } from './dom.js';
import type { Zoom } from './zoom.js';

/** In pixels, and on the wide side. */
const CHARACTER_WIDTH = 7.5;
const LABEL_GAP = 12;
const MIN_SPACING = 72;

const decimalSteps = (unit: number, powers: number): number[] =>
  Array.from({ length: powers }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power * unit)).flat();

const STEPS = [
  ...decimalSteps(1, 6),
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...decimalSteps(DAY, 7),
];

/** Labels round times, as many as fit in `pixels`, and draws a gridline at each. */
export function drawAxis(axis: HTMLElement, grid: HTMLElement, zoom: Zoom, pixels: number): void {
  const scale = Math.max(-zoom.from, zoom.to) - 1;
  const labelAt = (time: number, step: number): string =>
    time === 0 ? '0' : `${time < 0 ? '−' : ''}${formatToStep(Math.abs(time), step, scale)}`;
  const widthOf = (label: string): number => label.length * CHARACTER_WIDTH;
  const ticksOf = (step: number): number[] => {
    const first = Math.ceil(zoom.from / step);
    return Array.from({ length: Math.floor(zoom.to / step) - first + 1 }, (_, index) => (first + index) * step);
  };
  const step =
    STEPS.find((step) => {
      const spacing = (pixels * step) / zoom.width;
      const fits = (time: number): boolean => widthOf(labelAt(time, step)) + LABEL_GAP <= spacing;
      return spacing > Math.min(MIN_SPACING, pixels / 4) && ticksOf(step).every(fits);
    }) ?? zoom.width;

  const ticks = ticksOf(step).map((time) => ({ at: zoom.fractionOf(time), label: labelAt(time, step) }));
  const fitting = ticks.filter(({ at, label }) => widthOf(label) <= (1 - at) * pixels);
  axis.replaceChildren(...fitting.map(({ at, label }) => place(element('span', '', [label]), at)));
  grid.replaceChildren(...ticks.map(({ at }) => place(element('i', ''), at)));
}

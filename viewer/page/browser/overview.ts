import { isSpan, type Row } from '../data.js';
import { colourOf } from './content.js';

/** The canvas is stretched to its place, so it is drawn once for any size of window. */
const WIDTH = 1200;
const HEIGHT = 60;
const THINNEST = 4;
const THICKEST = 8;

/** The whole trace in small. */
export function drawOverview(canvas: HTMLCanvasElement, rows: readonly Row[], length: number): void {
  const context = Object.assign(canvas, { width: WIDTH, height: HEIGHT }).getContext('2d');
  if (context === null) return;
  const spans = rows.filter(isSpan);
  const thickness = Math.min(THICKEST, Math.max(THINNEST, Math.floor(HEIGHT / spans.length)));
  const pitch = Math.min(THICKEST, (HEIGHT - thickness) / Math.max(1, spans.length - 1));
  for (const [index, { start, total, service }] of spans.entries()) {
    const left = Math.min(WIDTH - THINNEST, Math.floor((WIDTH * start) / length));
    const top = Math.floor(index * pitch);
    const width = Math.max(THINNEST, Math.ceil((WIDTH * total) / length));
    context.fillStyle = colourOf(service);
    context.fillRect(left, top, width, thickness);
  }
}

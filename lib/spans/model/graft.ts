import { messageOf } from '../../support/guard.js';
import { parseTreeJson } from './parse-tree.js';
import { type SpanData, walk } from './span-data.js';

const MAX_SPANS = 1000;

/**
 * Adds another service's tree to those attached to a span that runs from `start` to `now`. Times that fall outside
 * that interval mean a different clock, and the tree is moved so that it ends at `now`.
 */
export function graft(json: unknown, attached: readonly SpanData[], start: number, now: number): SpanData[] {
  try {
    const roots = parseTreeJson(json).map((root) => {
      const fits = root.startTime >= start && root.startTime + root.totalTime <= now;
      return fits ? root : shifted(root, Math.max(start, now - root.totalTime) - root.startTime);
    });
    const all = [...attached, ...roots];
    if ([...walk(all)].length > MAX_SPANS) throw new Error(`one span takes at most ${MAX_SPANS} attached spans`);
    return all;
  } catch (cause) {
    throw new TypeError(`attach() refused a tree: ${messageOf(cause)}.`, { cause });
  }
}

function shifted(span: SpanData, by: number): SpanData {
  return {
    ...span,
    startTime: span.startTime + by,
    events: span.events.map((event) => ({ ...event, time: event.time + by })),
    children: span.children.map((child) => shifted(child, by)),
  };
}

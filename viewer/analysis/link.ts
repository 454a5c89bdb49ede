import { walk } from '../../lib/spans/model/span-data.js';
import type { SpanRecord } from '../input/formats/span.js';
import { warn } from '../terminal.js';
import { isSameProcess, MAX_COMPARED } from './parts.js';

export interface Linked {
  readonly span: SpanRecord;
  readonly children: Linked[];
}

/** Puts each span under its parent, and returns the roots. `isWhole` is false if spans were left out. */
export function link(traceId: string, byId: ReadonlyMap<string, readonly SpanRecord[]>, isWhole: boolean): Linked[] {
  const spans = [...byId.values()].flat().sort((a, b) => (a.startTime ?? 0) - (b.startTime ?? 0));
  const nodes = new Map(spans.map((span): [SpanRecord | undefined, Linked] => [span, { span, children: [] }]));
  const parentOf = (span: SpanRecord): Linked | undefined =>
    nodes.get(clientOf(span, byId.get(span.id)) ?? likeliestParent(span, byId.get(span.parentId ?? '-')));

  const roots: Linked[] = [];
  const missing = new Set<string>();
  for (const node of nodes.values()) {
    const parent = parentOf(node.span);
    (parent?.children ?? roots).push(node);
    if (parent === undefined && node.span.parentId !== undefined) missing.add(node.span.parentId);
  }
  if (missing.size > 0) {
    const examples = [...missing].slice(0, 3).join(', ');
    const where = isWhole ? 'missing from the files' : 'not among those shown';
    warn(`trace ${traceId}: ${missing.size} parent span(s) ${where} (${examples}); their children are shown as roots`);
  }

  const reached = new Set(Array.from(walk(roots), ([node]) => node));
  if (reached.size < nodes.size) warn(`trace ${traceId}: some spans are their own ancestors; the loop was cut`);
  for (const node of nodes.values()) {
    if (reached.has(node)) continue;
    const siblings = parentOf(node.span)?.children ?? [];
    siblings.splice(siblings.indexOf(node), 1);
    roots.push(node);
    for (const [below] of walk(node)) reached.add(below);
  }
  return roots;
}

const isServerSide = ({ isShared, kind }: SpanRecord): boolean => isShared === true || kind === 'server';

/** A server span that shares its client's ID is that client's child. */
function clientOf(span: SpanRecord, sameId: readonly SpanRecord[] = []): SpanRecord | undefined {
  if (!isServerSide(span)) return undefined;
  const others = sameId.slice(0, MAX_COMPARED).filter((other) => !isServerSide(other));
  return others.find(({ kind }) => kind === 'client') ?? (span.isShared ? others[0] : undefined);
}

/** Of the spans with the parent's ID: one in the child's own process or service, and a server before its client. */
function likeliestParent(child: SpanRecord, candidates: readonly SpanRecord[] = []): SpanRecord | undefined {
  if (candidates.length < 2) return candidates[0];
  const origin = child.origin();
  const score = (span: SpanRecord): number =>
    8 * Number(isSameProcess(span.origin(), origin)) +
    4 * Number(span.origin().service === origin.service) +
    2 * Number(isServerSide(span)) +
    Number((span.startTime ?? 0) <= (child.startTime ?? 0));
  return candidates.slice(0, MAX_COMPARED).reduce((best, span) => (score(span) >= score(best) ? span : best));
}

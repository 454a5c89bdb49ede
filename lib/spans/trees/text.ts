import { printable } from '../../support/printable.js';
import { listOf, walk } from '../model/span-data.js';
import type { TreeNode } from './tree.js';

const MAX_INDENT = 50;
const COLUMN = 11;
/** OpenTelemetry's names, then its older ones and Zipkin's. */
const METHOD_KEYS = ['http.request.method', 'http.method'];
const TARGET_KEYS = ['url.full', 'url.path', 'http.url', 'http.target', 'http.path'];
const METHOD_ALONE = /^(?:http|(?:http )?(?:get|post|put|patch|delete|head|options|connect|trace|query))?$/i;

/** The attributes that `labelOf` reads. */
export const LABEL_KEYS: readonly string[] = [...METHOD_KEYS, ...TARGET_KEYS];

/** One line per span: total time, self time, and its indented name with anything that went wrong. */
export function formatText(tree: TreeNode | readonly TreeNode[]): string {
  return [...textLines(tree)].join('\n');
}

/** `below` gives lines to put under a span, at its children's indent. */
export function* textLines(
  tree: TreeNode | readonly TreeNode[],
  below: (node: TreeNode) => readonly string[] = () => [],
): Generator<string> {
  yield `${'total'.padStart(COLUMN)} ${'self'.padStart(COLUMN)}  span`;
  for (const [node, depth] of walk(tree)) {
    const times = [node.totalTime, node.selfTime].map((time) => formatTime(time).padStart(COLUMN));
    const notes = [
      node.service !== node.parent?.service && `[${node.service}]`,
      node.open && '(still open)',
      node.slow && 'SLOW',
      node.error !== undefined && `ERROR ${node.error}`,
    ];
    const text = [labelOf(node), ...notes].filter((part) => part !== false).join('  ');
    const indent = '  '.repeat(Math.min(depth, MAX_INDENT) + 1);
    yield `${times.join(' ')}${indent}${printable(text)}`;
    for (const line of below(node)) yield `${' '.repeat(2 * COLUMN + 1)}${indent}  ${line}`;
  }
  const dropped = listOf(tree).reduce((sum, root) => sum + root.droppedSpans, 0);
  if (dropped > 0) yield `${dropped} more span(s) did not fit.`;
}

export function formatTime(milliseconds: number): string {
  return `${milliseconds.toFixed(milliseconds > 0 && milliseconds < 1 ? 2 : 1)} ms`;
}

/** An HTTP span that is named by its method alone says little, so its URL or path goes with it. */
export function labelOf({ name, attributes }: Pick<TreeNode, 'name' | 'attributes'>): string {
  const target = TARGET_KEYS.map((key) => attributes[key]).find((value) => typeof value === 'string' && value !== '');
  if (target === undefined) return name;
  const method = METHOD_KEYS.map((key) => attributes[key]).find((value) => typeof value === 'string');
  if (!METHOD_ALONE.test(name) && name !== method) return name;
  const start = /^(?:http)?$/i.test(name) ? (method ?? name) : name;
  return `${start} ${withoutSecrets(target as string)}`.trim();
}

function withoutSecrets(url: string): string {
  return url.replace(/[?#].*/s, '').replace(/^((?:[\w+.-]+:)?\/\/)?[^/]*@/, '$1');
}

import { isStatement } from '../core/comment.js';

/** A statement with our comment in it. */
export interface Commented {
  readonly text: string;
  /** Where our part of the text begins, and how long it is. */
  readonly start: number;
  readonly length: number;
}

/** pg_hint_plan ignores a hint that has anything but words, commas and parentheses before it. */
const UP_TO_HINT = /^[\w\s,()]*\/\*\+.*?\*\//s;
const PREPARE = /^\s*prepare\b/i;

/** `undefined` if it gets no comment. A prepared statement would show its first caller's ID at every later use. */
export function commented(
  { text, name }: { readonly text?: unknown; readonly name?: unknown },
  comment: string | undefined,
): Commented | undefined {
  if (comment === undefined || name || !isStatement(text) || PREPARE.test(text)) return undefined;
  const hint = text.includes('/*+') ? (UP_TO_HINT.exec(text)?.[0] ?? '') : '';
  const added = hint === '' ? comment : ` ${comment}`;
  return { text: hint + added + text.slice(hint.length), start: hint.length, length: added.length };
}

/** Postgres counts an error's `position` in the text that it got. The caller knows only its own. */
export function restorePosition(error: unknown, { start, length }: Commented): void {
  const position = Number((error as { position?: unknown } | null | undefined)?.position);
  if (position > start + length) Reflect.set(error as object, 'position', String(position - length));
}

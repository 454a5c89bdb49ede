import type { Content } from '../open/records.js';
import { type Batch, piecesOf } from './batch.js';
import { DocumentCutter } from './document.js';

export const STARTS_AS_JSON = /^(?:\{\s*"|\[\s*[[{"])/;
const BETWEEN_DOCUMENTS = /^[\s,\]\ufeff]+/;

/** What can be read of text that is no valid JSON: several documents, or one that is damaged or cut off. */
export function salvage(json: string, problem: (message: string) => void): Content[] | undefined {
  const contents: Content[] = [];
  function batch(cut: Batch): void {
    for (const piece of piecesOf(cut)) for (const content of cut.read(piece)) contents.push(content);
  }
  let rest = json;
  while (STARTS_AS_JSON.test(rest)) {
    const cutter = new DocumentCutter({ batch, problem, tooLarge() {} }, true);
    rest = String(cutter.push(Buffer.from(rest), true)).replace(BETWEEN_DOCUMENTS, '');
    if (!cutter.hasRead) break;
  }
  if (contents.length === 0) return undefined;
  if (rest === '') return contents;
  // One record with words after it is a line of text.
  const isText = contents.length === 1 && !STARTS_AS_JSON.test(rest);
  return isText ? undefined : [...contents, { value: rest, envelopes: [] }];
}

import { type Block, contains, linesOf, TEXT_BYTES } from './blocks.js';
import { Unwrapper } from './containers.js';

const JSON_FIRST = /^[\s{}\]"]/;
const MAY_BE_WRAPPED = /\n[^\s{}\]"]|"log":/;
const STARTS_AS_JSON = /^\s*(?:["{}\]]|\[\s*(?:[[{"]|$))/;
/** Java's and Zipkin's logging exporters write spans as the message of a plain log line. */
const SPANS_AS_MESSAGE = /(?<=\s)(?:\{\s*"resource(?:Spans|_spans)?"|\[?\{\s*"traceId")\s*:/;

/** Makes blocks fit for a JSON reader. Each line stays on its own number. */
export class JsonText extends Unwrapper {
  *of({ bytes, continues }: Block): Generator<Buffer> {
    const isBare = continues || JSON_FIRST.test(bytes.toString('latin1', 0, 1));
    if (isBare && !contains(bytes, MAY_BE_WRAPPED)) return yield bytes;
    let text = '';
    for (const [start, end] of linesOf(bytes)) {
      const raw = bytes.toString('utf8', start, end);
      text += continues && start === 0 ? raw : jsonIn(this.unwrap(raw)?.text ?? '');
      if (end < bytes.length) text += '\n';
      if (text.length < TEXT_BYTES) continue;
      yield Buffer.from(text);
      text = '';
    }
    yield Buffer.from(text);
  }

  rest(): Buffer {
    return Buffer.from(this.unfinished().reduce((all, { text }) => `${all}${jsonIn(text)}\n`, ''));
  }
}

function jsonIn(text: string): string {
  const start = STARTS_AS_JSON.test(text) ? 0 : Math.max(0, text.search(SPANS_AS_MESSAGE));
  return text.slice(start).replaceAll('\n', ' ');
}

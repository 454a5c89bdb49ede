import { clearProgress, progress, warn } from '../terminal.js';
import { Damage } from './damage.js';
import { countSpanLikes, namesATrace, otherKind, parseSpan } from './formats/recognize.js';
import type { FileSpan } from './formats/span.js';
import { looksLikeLog } from './labels/text.js';
import { type ScanListener, Scanner } from './scanner.js';
import { type Source, totalSize } from './sources.js';
import { blocksOf, contains } from './unwrap/blocks.js';
import { JsonText } from './unwrap/json-text.js';

const SPACE = 32;
const SAMPLE_BYTES = 4096;
const SPAN_DOCUMENT = /"(?:resource_?spans|batches)"/i;

export interface Pass {
  readonly label: string;
  /** Text that every span of interest has in its JSON. Stretches of a file without it are not parsed. */
  readonly hint: RegExp | undefined;
  visit(span: FileSpan, json: string): void;
}

/** What the first pass learns of a file, and spares the later ones. */
interface Survey {
  hasSpans: boolean;
  /** Anything but spans, so perhaps log lines. */
  hasOthers: boolean;
  /** Each line can be read without those before it. */
  isLineBased: boolean;
  start: string;
}

/** The spans in some files, which can be read several times. The first time warns of what cannot be read. */
export class SpanFiles {
  readonly #sources: readonly Source[];
  readonly #surveys = new Map<Source, Survey>();

  constructor(sources: readonly Source[]) {
    this.#sources = sources;
  }

  get logSources(): Source[] {
    return this.#sources.filter((source) => this.#surveys.get(source)?.hasOthers);
  }

  /** If no file is one of spans, what one of them is instead. */
  get wrongKind(): string | undefined {
    const surveys = [...this.#surveys];
    if (surveys.some(([, { hasSpans, start }]) => hasSpans || SPAN_DOCUMENT.test(start))) return undefined;
    const [source, survey] = surveys.find(([, { start }]) => !'{"resourceSpans":'.startsWith(start.trimEnd())) ?? [];
    return source && survey && `${source.name} is not an OTLP JSON trace file: ${otherKind(survey.start)}.`;
  }

  async read(pass: Pass): Promise<void> {
    const sources = this.#sources.filter((source) => this.#surveys.get(source)?.hasSpans ?? true);
    const advance = progress(pass.label, totalSize(sources));
    for (const source of sources) await this.#readFile(source, pass, advance);
    clearProgress();
  }

  async #readFile(source: Source, { hint, visit }: Pass, advance: (bytes: number) => void): Promise<void> {
    const known = this.#surveys.get(source);
    const survey: Survey = { hasSpans: false, hasOthers: false, isLineBased: false, start: '' };
    const damage = new Damage(source.name);
    const text = new JsonText();
    let isHinted = true;
    let isFirstInBlock = true;

    const take = (span: FileSpan | undefined, json: string, line: number): void => {
      if (span === undefined) {
        survey.hasOthers = true;
        damage.addUnread(countSpanLikes(json), line);
      } else {
        survey.hasSpans = true;
        visit(span, json);
      }
    };
    // A block's first span may have begun in an earlier one, and had the hint there.
    const isWanted = (): boolean => {
      const wanted = isHinted || isFirstInBlock;
      isFirstInBlock = false;
      return wanted;
    };
    const listener: ScanListener = {
      span(read, group, isOtlp, line) {
        survey.hasSpans ||= isOtlp;
        if (!isWanted() && (isOtlp || known)) return;
        const json = read();
        const span = parseSpan(json, group);
        if (span === undefined && isOtlp) damage.add(line, 'a malformed span was skipped');
        else if (span === undefined && /"(?:span_?id|totalTime)"/i.test(json)) damage.addUnread(1, line);
        else take(span, json, line);
      },
      record(json, line) {
        if (isWanted() || !known) take(namesATrace(json) ? parseSpan(json) : undefined, json, line);
      },
      text(start, line) {
        survey.hasOthers = true;
        const spanLikes = countSpanLikes(start);
        if (spanLikes > 0) damage.addUnread(spanLikes, line);
        else if (!text.hasWrappers && !looksLikeLog(start))
          damage.add(line, 'this line is not JSON, and has no spans', false);
      },
      strays: (count, line) => damage.addUnread(count, line),
      cutOff(line, start) {
        const isSpans = start === undefined || SPAN_DOCUMENT.test(start) || countSpanLikes(start) > 0;
        survey.hasOthers ||= !isSpans || start === undefined;
        damage.add(line, 'this line is cut off; only its complete spans were read', isSpans);
      },
      tooLarge: (line) => damage.add(line, 'a span of over 16 MB was skipped'),
      largeRecord(line) {
        survey.hasOthers = true;
        damage.add(line, 'a record of over 16 MB was not searched for spans', false);
      },
    };

    const scanner = new Scanner(listener);
    const scan = (bytes: Buffer): void => {
      survey.start ||= startOf(bytes);
      isHinted = hint === undefined || contains(bytes, hint);
      isFirstInBlock = true;
      scanner.push(bytes);
    };
    for await (const block of blocksOf(source, { advance, warn: known ? () => {} : warn })) {
      if (known?.isLineBased && block.isWhole && hint && !contains(block.bytes, hint)) continue;
      for (const bytes of text.of(block)) scan(bytes);
    }
    scan(text.rest());
    scanner.end();

    if (known) return;
    survey.isLineBased = scanner.isLineBased && !text.hasParts;
    this.#surveys.set(source, survey);
    if (survey.start === '') warn(`${source.name} is empty`);
    damage.tell(survey.hasSpans);
  }
}

function startOf(bytes: Buffer): string {
  const first = bytes.findIndex((byte) => byte > SPACE);
  return first === -1 ? '' : bytes.toString('utf8', first, first + SAMPLE_BYTES).trimStart();
}

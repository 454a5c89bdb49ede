import { clearProgress, Failure, progress, warn } from '../terminal.js';
import { type FileSpan, parseSpan } from './otlp.js';
import { Scanner } from './scanner.js';
import { chunksOf, type Source } from './sources.js';

const MAX_WARNINGS = 5;
const OTHER_KINDS: Readonly<Record<string, string>> = {
  resourceLogs: 'it holds OTLP logs',
  resourceMetrics: 'it holds OTLP metrics',
};

export interface Pass {
  readonly label: string;
  /** Text that every span of interest has in its JSON. Stretches of a file without it are not parsed. */
  readonly hint: RegExp | undefined;
  /** Whether to warn of damage, which one pass does for all. */
  readonly warns: boolean;
  visit(span: FileSpan): void;
}

/** Reads every source once. */
export async function readSpans(sources: readonly Source[], { label, hint, warns, visit }: Pass): Promise<void> {
  const advance = progress(
    label,
    sources.reduce((sum, { size }) => sum + size, 0),
  );
  for (const source of sources) {
    const problems: string[] = [];
    let problemCount = 0;
    const problem = (line: number, what: string): void => {
      if (problemCount++ < MAX_WARNINGS) problems.push(`${source.name}:${line}: ${what}`);
    };
    const scanner = new Scanner({
      wants: (stretch) => hint?.test(stretch.toString('latin1')) ?? true,
      problem,
      span(json, resource, line) {
        const span = parseSpan(json, resource);
        if (span === undefined) problem(line, 'a malformed span was skipped');
        else visit(span);
      },
    });

    let start = '';
    for await (const chunk of chunksOf(source, advance)) {
      start ||= chunk.toString('latin1').trimStart().slice(0, 1000);
      scanner.push(chunk);
    }
    scanner.end();

    if (!warns) continue;
    if (!scanner.hasSpansKey && !'{"resourceSpans":'.startsWith(start.trimEnd())) {
      throw new Failure(`${source.name} is not an OTLP JSON trace file: ${otherKind(start, scanner.topKey ?? '')}.`);
    }
    if (start === '') warn(`${source.name} is empty`);
    for (const message of problems) warn(message);
    if (problemCount > MAX_WARNINGS) warn(`${source.name}: ${problemCount - MAX_WARNINGS} more problem(s) like these`);
  }
  clearProgress();
}

function otherKind(start: string, topKey: string): string {
  if (start.startsWith('\x1f\x8b')) return 'it is compressed with gzip. Pipe it through zcat, and name - as the file';
  if (Object.hasOwn(OTHER_KINDS, topKey)) return OTHER_KINDS[topKey] as string;
  if (start.includes('"localEndpoint"')) return "it looks like Zipkin's JSON";
  return /^[[{]/.test(start) ? 'it has no "resourceSpans"' : 'it is not JSON';
}

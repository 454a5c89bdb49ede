import type { ErrorHandler } from '../../support/guard.js';
import { aListOf, aName, anObject, checkOptions, either, rule } from '../../support/options.js';
import type { Verdict } from '../model/placement.js';
import type { Judge } from '../model/recorder.js';
import type { FinishedSpan } from '../model/types.js';
import { followConfigFile } from './config-file.js';
import { Pattern, PatternTable } from './patterns.js';
import { type FileSettings, noSettings } from './properties.js';

/** A span name in which `*` stands for anything, or a RegExp. */
export type NamePattern = string | RegExp;

export interface SwitchOptions {
  /** Record only the spans that match. Default: all. */
  include?: readonly NamePattern[] | undefined;
  /** Skip the spans that match. `'$name'` skips the whole tree under a root of that name. */
  exclude?: readonly NamePattern[] | undefined;
  /** Milliseconds by name pattern, above which a span is flagged as slow. */
  warn?: Readonly<Record<string, number>> | undefined;
}

const somePatterns = aListOf(
  either(
    aName,
    rule('a RegExp', (value) => value instanceof RegExp),
  ),
);

export const SWITCH_RULES = {
  include: somePatterns,
  exclude: somePatterns,
  warn: rule(
    'an object of name patterns and milliseconds',
    (value) => anObject.test(value) && Object.values(value as object).every((ms) => typeof ms === 'number' && ms >= 0),
  ),
};

type NameTest = (names: readonly string[]) => boolean;

/** Which spans are recorded and which are slow, from code and from a file. Where the file has a say, it wins. */
export class Switches implements Judge {
  enabled = true;
  dependOnNames = false;
  readonly close: () => void;
  #options: SwitchOptions;
  #settings = noSettings();
  #judgeByName: Switches['judge'] = () => 'record';
  #thresholds: readonly PatternTable<number>[] = [];

  constructor(options: SwitchOptions, file: string | undefined, report: ErrorHandler) {
    this.#options = options;
    this.#compile(this.#settings);
    this.close = file ? followConfigFile(file, (settings) => this.#compile(settings), report) : () => {};
  }

  configure(options: SwitchOptions): void {
    checkOptions('configure', options, SWITCH_RULES);
    this.#options = { ...this.#options, ...options };
    this.#compile(this.#settings);
  }

  judge(names: readonly string[], isRoot: boolean): Verdict {
    const verdict = this.dependOnNames ? this.#judgeByName(names, isRoot) : 'record';
    return verdict === 'record' && !(this.enabled && this.#settings.enabled) ? 'skip' : verdict;
  }

  isSlow({ name, kind, attributes, duration }: FinishedSpan): boolean {
    for (const table of this.#thresholds) {
      const byPath = kind === 'server' ? [`${attributes['http.request.method']} ${attributes['url.path']}`] : [];
      const threshold = table.lookUp([name, ...byPath]);
      if (threshold !== undefined) return duration > threshold;
    }
    return false;
  }

  #compile(settings: FileSettings): void {
    const { include, exclude = [], warn = {} } = this.#options;
    const isTree = (pattern: NamePattern): pattern is string => typeof pattern === 'string' && pattern.startsWith('$');
    const included = include === undefined ? () => true : anyOf(include);
    const excluded = anyOf(exclude.filter((pattern) => !isTree(pattern)));
    const excludedTree = anyOf(exclude.filter(isTree).map((pattern) => pattern.slice(1)));
    const [spans, trees] = [new PatternTable(settings.spans), new PatternTable(settings.trees)];

    this.#settings = settings;
    this.dependOnNames = include !== undefined || exclude.length > 0 || !spans.isEmpty || !trees.isEmpty;
    this.#judgeByName = (names, isRoot) => {
      if (isRoot && !(trees.lookUp(names) ?? !excludedTree(names))) return 'mute';
      return (spans.lookUp(names) ?? (included(names) && !excluded(names))) ? 'record' : 'skip';
    };
    const thresholds = [new PatternTable(settings.warn), new PatternTable(Object.entries(warn))];
    this.#thresholds = thresholds.filter((table) => !table.isEmpty);
  }
}

function anyOf(patterns: readonly NamePattern[]): NameTest {
  const tests = patterns.map((pattern) =>
    typeof pattern === 'string'
      ? new Pattern(pattern, true)
      : { matches: (name: string) => name.search(pattern) !== -1 },
  );
  return (names) => tests.some((test) => names.some((name) => test.matches(name)));
}

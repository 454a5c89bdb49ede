import { inspect } from 'node:util';
import { type Json, objectOf, stringOf } from '../json.js';

const STACK_KEY = /^stack(?:_?trace(?:string)?)?$/i;
const NAME_KEYS = ['name', 'type', 'errorType', 'kind', 'class', 'exception_class'];
const MESSAGE_KEYS = ['message', 'errorMessage', 'msg', 'exception_message'];
/** Where a text of several lines is an error, whatever it looks like. */
const ERROR_KEY = /(?:^|[._])(?:err|error|errorVerbose|exception|exc_info|exc_text|stack|stack_?trace|stack_info|@x)$/i;
/** A frame of Node, Java, .NET, Python or Go. */
const FRAME = /\n(?:[ \t]{1,40}at |[ \t]{1,40}File "|\t[^\n]{1,300}\.go:\d)/;
/** pino and bunyan append the causes to the stack. */
const CAUSED_BY = /^caused by: /i;
const LINE_END = /\r?\n/;
const IDENTIFIER = /^[A-Za-z_]\w*$/;
const INDENT = '  ';
/** How deep within a field an error is looked for, and how long a chain of causes is spelled out. */
const MAX_NESTING = 3;
const MAX_CAUSES = 20;
const IN_FULL = { depth: 100, maxArrayLength: null, maxStringLength: null, breakLength: 100 };

export interface Stacks {
  /** The lines of each error. */
  readonly errors: string[][];
  /** The keys of the fields that the lines have in full. */
  readonly keys: string[];
}

export const hasFrames = (text: string): boolean => FRAME.test(text);

export const linesOf = (text: string): string[] => text.trimEnd().split(LINE_END);

/** The errors among an entry's fields, as Node would print them. */
export function stacksOf(fields: ReadonlyMap<string, unknown>): Stacks {
  const stacks: Stacks = { errors: [], keys: [] };
  for (const [key, value] of fields) {
    if (typeof value !== 'object' && (typeof value !== 'string' || !value.includes('\n'))) continue;
    const lines = errorUnder(key, value);
    if (lines === undefined) addNested(stacks, key, value, 1);
    else {
      const whole = withSiblings(stacks, key, lines, fields);
      stacks.errors.push(key === 'cause' ? labelled(nameOf(key), whole) : whole);
      stacks.keys.push(key);
    }
  }
  return stacks;
}

function errorUnder(key: string, value: unknown): string[] | undefined {
  if (typeof value === 'string') {
    return value.includes('\n') && (ERROR_KEY.test(key) || hasFrames(value)) ? linesOf(value) : undefined;
  }
  if (Array.isArray(value)) return ERROR_KEY.test(key) ? linesOfList(value) : undefined;
  return isError(value) ? errorLines(objectOf(value), 0) : undefined;
}

/** The field that holds such an error stays in the row, since it has more than the error. */
function addNested(stacks: Stacks, path: string, value: unknown, depth: number): void {
  if (typeof value !== 'object' || value === null || depth > MAX_NESTING) return;
  for (const [key, child] of Object.entries(value)) {
    const lines = errorUnder(key, child);
    if (lines === undefined) addNested(stacks, `${path}.${key}`, child, depth + 1);
    else stacks.errors.push(labelled(`${path}.${key}`, lines));
  }
}

/** `exception.stacktrace` goes with `exception.type` and `exception.message`. */
function withSiblings(stacks: Stacks, key: string, lines: string[], fields: ReadonlyMap<string, unknown>): string[] {
  const prefix = key.slice(0, key.lastIndexOf('.') + 1);
  if (prefix === '') return lines;
  const keys = [`${prefix}type`, `${prefix}kind`, `${prefix}message`].filter((name) => stringOf(fields.get(name)));
  const textOf = (name: string): string => String(fields.get(name));
  const whole = withHeading(lines, keys.map(textOf));
  stacks.keys.push(...keys.filter((name) => says(whole.join('\n'), textOf(name))));
  return whole;
}

export function isError(value: unknown): boolean {
  const error = objectOf(value);
  return stackOf(error) !== undefined || ('message' in error && ('cause' in error || 'aggregateErrors' in error));
}

function stackOf(error: Json): { key: string; lines: string[] } | undefined {
  for (const key in error) {
    const value = error[key];
    if (!STACK_KEY.test(key)) continue;
    const lines = typeof value === 'string' ? linesOf(value) : Array.isArray(value) ? linesOfList(value) : undefined;
    // `{ stack: 'prod' }` is no error.
    if (lines?.[0] !== undefined && (lines.length > 1 || MESSAGE_KEYS.some((name) => name in error))) {
      return { key, lines: lines.filter((line, at) => at > 0 || line !== '') };
    }
  }
  return undefined;
}

/** Lambda has a stack as a list of lines. */
function linesOfList(list: readonly unknown[]): string[] | undefined {
  return list.length > 1 && list.every((item) => typeof item === 'string') ? list.flatMap(linesOf) : undefined;
}

function errorLines(error: Json, depth: number): string[] {
  const stack = stackOf(error);
  const named = [NAME_KEYS, MESSAGE_KEYS].flatMap((keys) => keys.find((key) => stringOf(error[key])) ?? []);
  const textOf = (key: string): string => String(error[key]);
  const lines = withHeading(withClass(stack?.lines ?? [], error.type), named.map(textOf));
  const text = lines.join('\n');
  const isShown = (key: string): boolean => key === stack?.key || (named.includes(key) && says(text, textOf(key)));
  const others = Object.entries(error).filter(([key]) => !isShown(key));
  if (others.length === 0) return lines;

  const properties = others.map(([key, value]) => labelled(nameOf(key), valueLines(value, depth + 1)));
  const causesAt = lines.findIndex((line, at) => at > 0 && CAUSED_BY.test(line));
  const own = causesAt === -1 ? lines : lines.slice(0, causesAt);
  return [...own.slice(0, -1), `${own.at(-1) ?? ''} {`, ...indented(properties), '}', ...lines.slice(own.length)];
}

/** The stack of a class that sets no `name` begins with `Error`. Node prints the class, which is pino's `type`. */
function withClass(lines: string[], type: unknown): string[] {
  const [heading = '', ...frames] = lines;
  const isClass = typeof type === 'string' && type.endsWith('Error') && heading.startsWith('Error:');
  return isClass ? [type + heading.slice('Error'.length), ...frames] : lines;
}

/** Some stacks are frames alone. */
function withHeading(lines: string[], parts: readonly string[]): string[] {
  const hasHeading = parts.length === 0 || (lines.length > 0 && says(lines.join('\n'), parts.at(-1) ?? ''));
  return hasHeading ? lines : [...linesOf(parts.join(': ')), ...lines];
}

/** pino joins the messages of an error's causes with colons, and its stack has each of them by itself. */
const says = (stack: string, message: string): boolean =>
  message.split(': ', MAX_CAUSES).every((part) => stack.includes(part));

function valueLines(value: unknown, depth: number): string[] {
  if (depth <= MAX_CAUSES && isError(value)) return errorLines(objectOf(value), depth);
  if (depth <= MAX_CAUSES && Array.isArray(value) && value.some(isError)) {
    return ['[', ...indented(value.map((item) => valueLines(item, depth + 1))), ']'];
  }
  return linesOf(inspect(value, IN_FULL));
}

function nameOf(key: string): string {
  if (key === 'cause') return '[cause]';
  if (key === 'aggregateErrors') return '[errors]';
  return IDENTIFIER.test(key) ? key : inspect(key);
}

const labelled = (label: string, [first, ...others]: readonly string[]): string[] => [`${label}: ${first}`, ...others];

/** With a comma after each item but the last. */
function indented(items: readonly string[][]): string[] {
  return items.flatMap((lines, item) =>
    lines.map((line, at) => `${INDENT}${line}${item < items.length - 1 && at === lines.length - 1 ? ',' : ''}`),
  );
}

import { isUtf8 } from 'node:buffer';
import { show } from '../../support/options.js';
import { utf16Encoding } from '../../support/utf16.js';

/** What a properties file says, under e2etrace's keys. */
export interface FileSettings {
  enabled: boolean;
  /** Seconds; `undefined` if the file does not say. */
  reloadInterval: number | undefined;
  /** From `id.<name>`. */
  spans: [string, boolean][];
  /** From `id.$<name>`. */
  trees: [string, boolean][];
  /** From `warn.<name>`, in milliseconds. */
  warn: [string, number][];
}

const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

export const noSettings = (): FileSettings => ({
  enabled: true,
  reloadInterval: undefined,
  spans: [],
  trees: [],
  warn: [],
});

/** Throws an error that names the file and line. */
export function parseProperties(bytes: Buffer, path: string): FileSettings {
  const settings = noSettings();
  for (const [number, line] of logicalLines(decode(bytes))) {
    try {
      apply(settings, ...split(line));
    } catch (error) {
      throw new SyntaxError(`${path}:${number}: ${(error as Error).message} (line ${number} is ${show(line)})`);
    }
  }
  return settings;
}

function decode(bytes: Buffer): string {
  const utf16 = utf16Encoding(bytes);
  if (utf16 !== undefined) return new TextDecoder(utf16).decode(bytes);
  // Line by line, so that a Latin-1 comment does not change how a UTF-8 name is read.
  return bytes.toString('latin1').replace(/[^\r\n]+/g, (line) => {
    const raw = Buffer.from(line, 'latin1');
    return isUtf8(raw) ? raw.toString() : line;
  });
}

/** Without comments and blank lines, and with lines that end in an unescaped backslash joined to the next. */
function* logicalLines(text: string): Generator<[number, string]> {
  let line = '';
  let number = 0;
  // The added line ends a continuation at the end of the file.
  for (const [index, indented] of [...text.split(/\r\n|\r|\n/), ''].entries()) {
    const part = indented.trimStart();
    if (line === '' && (part.startsWith('#') || part.startsWith('!'))) continue;
    if (line === '') number = index + 1;
    const continues = masked(part).endsWith('\\');
    line += continues ? part.slice(0, -1) : part;
    if (continues || line === '') continue;
    yield [number, line];
    line = '';
  }
}

/**
 * Java ends a key at its first space, `:` or `=`. Span names such as `GET /orders/:id` have those and values never
 * do, so the split is made from the right, and Java's escapes are allowed but not needed.
 */
function split(line: string): [key: string, value: string] {
  const plain = masked(line).trimEnd();
  let start = plain.length;
  while (start > 0 && !/[\s:=]/.test(plain.charAt(start - 1))) start--;
  const key = plain.slice(0, start).trimEnd().replace(/[:=]$/, '').trimEnd();
  if (key === '') throw new Error('expected key=value');
  if (/=\s*(?:true|false|[\d.]+)\b/i.test(key)) {
    throw new Error('there is text after the value: give it a line of its own, or write a name\'s "=" as "\\="');
  }
  return [unescaped(line.slice(0, key.length)), unescaped(line.slice(start)).trim()];
}

/** Of the same length, with each escaped character hidden, so that it is not taken for a separator. */
function masked(text: string): string {
  return text.replace(/\\./gs, '__');
}

/** Java refuses a `\u` without four digits. Files that have one have always loaded here. */
function unescaped(text: string): string {
  return text.replace(/\\(?:u([0-9a-fA-F]{4})|(.))/gs, (_, hex: string | undefined, character: string) => {
    return hex === undefined ? (ESCAPES[character] ?? character) : String.fromCharCode(Number.parseInt(hex, 16));
  });
}

function apply(settings: FileSettings, key: string, value: string): void {
  const [, prefix, name = ''] = /^(id\.\$|id\.|warn\.)(.+)$/is.exec(key) ?? [];
  const kind = prefix?.toLowerCase();
  if (key.toLowerCase() === 'global.enabletrace') settings.enabled = toBoolean(value);
  else if (key.toLowerCase() === 'global.reloadinterval') settings.reloadInterval = toNumber(value, 'seconds');
  else if (kind === 'id.$') settings.trees.push([name, toBoolean(value)]);
  else if (kind === 'id.') settings.spans.push([name, toBoolean(value)]);
  else if (kind === 'warn.') settings.warn.push([name, toNumber(value, 'milliseconds')]);
  else throw new Error('the keys are global.enabletrace, global.reloadinterval, id.<name>, id.$<name> and warn.<name>');
}

function toBoolean(value: string): boolean {
  if (!/^(?:true|false)$/i.test(value)) throw new Error('the value must be true or false');
  return value.toLowerCase() === 'true';
}

function toNumber(value: string, unit: string): number {
  if (!/^\d+(?:\.\d+)?$/.test(value)) throw new Error(`the value must be a number of ${unit}, such as 5 or 0.5`);
  return Number(value);
}

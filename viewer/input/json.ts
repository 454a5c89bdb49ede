export type Json = Readonly<Record<string, unknown>>;

const MAX_REMEMBERED = 1000;

/** Empty for anything but an object. */
export function parseObject(json: string): Json {
  try {
    return objectOf(JSON.parse(json));
  } catch {
    return {};
  }
}

export function objectOf(value: unknown): Json {
  return typeof value === 'object' && value !== null ? (value as Json) : {};
}

export function listOf(value: unknown): Json[] {
  return Array.isArray(value) ? value.map(objectOf) : [];
}

/** `undefined` for an empty string too. */
export function stringOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

export function textOf(value: unknown): string {
  try {
    return typeof value === 'object' ? JSON.stringify(value) : String(value);
  } catch {
    return '(too deeply nested)';
  }
}

/** Gives the same result for the same text, so that what a file repeats for each span is held once. */
export function remembering<Result>(read: (json: string) => Result): (json: string) => Result {
  const results = new Map<string, Result>();
  return (json) => {
    if (!results.has(json)) {
      if (results.size >= MAX_REMEMBERED) results.clear();
      results.set(json, read(json));
    }
    return results.get(json) as Result;
  };
}

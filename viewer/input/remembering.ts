/** Gives the very same result for the same key. At `limit` keys it forgets them all, so memory stays flat. */
export function remembering<Key, Result>(read: (key: Key) => Result, limit: number): (key: Key) => Result {
  const results = new Map<Key, Result>();
  return (key) => {
    let result = results.get(key);
    if (result === undefined && !results.has(key)) {
      result = read(key);
      if (results.size >= limit) results.clear();
      results.set(key, result);
    }
    return result as Result;
  };
}

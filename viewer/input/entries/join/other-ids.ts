const NUMBERED_ID = /\b([a-z][a-z_-]{0,40}[-_])\d{2,}\b/gi;
const NAMED_ID = /(?:trace|request|req|correlation)[-_]?id["']?[=:] ?["']?([\w.-]+)/gi;
const RANDOM_ID = /\b(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{32})\b/gi;
const BETWEEN_WORDS = /[^\w.-]+|\.(?!\w)/;

export const hasId = (text: string): boolean => [NAMED_ID, NUMBERED_ID, RANDOM_ID].some((id) => text.search(id) !== -1);

/** Whether a text has an ID of the kind that an entry's head has, such as `ticket-5678`, and none of the head's. */
export function namesAnother(text: string, head: string): boolean {
  const numbered = [...text.matchAll(NUMBERED_ID)].filter(([, kind = '']) => head.includes(kind)).map(([id]) => id);
  const named = [...text.matchAll(NAMED_ID)].map(([, id = '']) => id).filter(() => hasId(head));
  return areAllNew([...numbered, ...named], head);
}

/** The same for UUIDs. They also name orders and users, so this is asked only where there is other doubt. */
export function mayNameAnother(text: string, head: string): boolean {
  return namesAnother(text, head) || (head.search(RANDOM_ID) !== -1 && areAllNew(text.match(RANDOM_ID) ?? [], head));
}

function areAllNew(ids: readonly string[], head: string): boolean {
  if (ids.length === 0) return false;
  const words = new Set(head.split(BETWEEN_WORDS));
  return !ids.some((id) => words.has(id));
}

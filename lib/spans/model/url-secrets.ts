const HIDDEN = '[redacted]';

/** Where a stack's next frame begins. No URL reaches past it. */
const FRAME = /(?=\n +at )/;
const LINE_AND_COLUMN = /:\d+:\d+\)?$/;

/** After `://` or a leading `//`. For the web's own schemes, URL parsers take any number of slashes of either kind. */
const AUTHORITY = /(?<=:\/\/|(?<![^\s"'`(<])\/\/)|(?<=\b(?:https?|wss?):[\\/]{0,8})(?![\\/\s])/i;
/** A host and port that end as a URL's do, with nothing in the next words that looks like the rest of a password. */
const HOST =
  /^(?:\[[\da-f:.]+\]|[^\s:/?#@]*)(?::\d{1,5})?(?:[/?#]|["'`)\]>,;:.]{0,4}(?:$|\s(?!\S*@|\S+ [^\s:]+:\S+@)))/i;
const REST_OF_PASSWORD = /^[^\s?]*@/;
/** `user:password@host/`, without a scheme. What follows the host tells it from `to:ann@example.com`. */
const BARE_CREDENTIALS = /(?<![^\s"'`(<=])(?!mailto:)[^\s"'`(<=:/@]+:[^\s/"]{1,512}@(?=[\w.-]{1,253}(?:[/?]|:\d))/g;

const PATH = /:\/\/|\/[\p{L}\d_.~%@:+,;=-]*$/u;
const PARAMETER = /^[\p{L}\d_.%[\]$&-]+=/u;
const ANY_QUERY = /^(?:[^\s.,;:)'"`?]| \S+=)/;
/** How clients go on after a URL, as in "request to … failed, reason: …". */
const OUTCOME = /^\S* (?=(?:failed|timed out|returned|responded)\b[^=&]*$)/;
/** After these words the URL is the rest of the message. */
const ENDS_WITH_URL = /(?:URL from|URL:|credentials:) /;
/** How far around a `?` is looked at, which keeps the work in proportion to the text. */
const NEAR = 256;
const LONGEST_URL = 16_384;

/**
 * An error's message or stack without the credentials and queries of the URLs that it quotes. Of a huge one, only
 * the `needed` characters are read, and enough beyond them to see the end of a URL that they cut.
 */
export function withoutUrlSecrets(whole: string, needed: number): string {
  if (!/[?@#]/.test(whole)) return whole;
  const isHuge = whole.length > needed + LONGEST_URL;
  const text = isHuge ? whole.slice(0, needed + LONGEST_URL).replace(/\/\/[^/]*$/, '//') : whole;
  return text
    .split(FRAME)
    .map((part, index) => {
      const position = (index > 0 && LINE_AND_COLUMN.exec(part)?.[0]) || '';
      return withoutQuery(withoutCredentials(part.slice(0, part.length - position.length))) + position;
    })
    .join('');
}

function withoutCredentials(text: string): string {
  return text
    .split(AUTHORITY)
    .map((part, index) => (index === 0 ? part : fromHost(part)))
    .join('')
    .replace(BARE_CREDENTIALS, `${HIDDEN}@`);
}

/** Takes the text from an authority on. A URL that failed to parse may have `/`, `@` or a space in its password. */
function fromHost(text: string): string {
  let start = 0;
  while (!HOST.test(text.slice(start)) && text.includes('@', start)) {
    start = text.indexOf('@', start) + 1;
    start += REST_OF_PASSWORD.exec(text.slice(start))?.[0].length ?? 0;
  }
  if (start === 0) return text;
  // The `@` may have been in a query, so the rest is marked as one, for `withoutQuery` to take.
  return `${HIDDEN}${text.lastIndexOf('?', start) === -1 ? '@' : '?rest='}${text.slice(start)}`;
}

/** A query may hold spaces and line breaks, so all that follows goes, unless something shows where the URL ends. */
function withoutQuery(text: string): string {
  const lastUrlAt = text.search(ENDS_WITH_URL);
  for (const { 0: mark, index } of text.matchAll(/[?#](?!$)/g)) {
    const head = text.slice(0, index + 1);
    if (lastUrlAt !== -1 && index > lastUrlAt) return head + HIDDEN;
    const after = text.slice(index + 1, index + NEAR);
    const isParameter = PARAMETER.test(after);
    if (!isParameter && (mark === '#' || !ANY_QUERY.test(after))) continue;
    const word = head.slice(-NEAR, -1).split(/\s/).pop() as string;
    if (!(isParameter && mark === '?') && !PATH.test(word)) continue;
    const tail = afterUrl(word, text.slice(index + 1));
    return head + HIDDEN + (/[?#]/.test(tail) ? '' : tail);
  }
  return text;
}

function afterUrl(word: string, rest: string): string {
  const quote = /(?:^|[(:=[{,])(["'`])[^"'`]*$/.exec(word)?.[1];
  if (quote !== undefined && rest.includes(quote)) return rest.slice(rest.lastIndexOf(quote));
  const query = OUTCOME.exec(rest)?.[0];
  return query === undefined ? '' : rest.slice(query.length - 1);
}

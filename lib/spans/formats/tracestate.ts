const MEMBER = /^[a-z0-9][a-z0-9_\-*/@]{0,255}=[ -+\--<>-~]{1,256}$/;
const MAX_MEMBERS = 32;
/** The grammar allows 16 KB, which the next server would refuse. The standard asks for at least 512. */
const MAX_LENGTH = 4096;
const LONG_MEMBER = 128;

/** The `tracestate` to pass on, or `undefined` if it is empty or breaks the grammar. */
export function parseTraceState(header: string): string | undefined {
  const members = new Map<string, string>();
  let count = 0;
  for (const item of header.split(',')) {
    const member = item.trim();
    if (member === '') continue;
    if (++count > MAX_MEMBERS || !MEMBER.test(member)) return undefined;
    const key = member.slice(0, member.indexOf('='));
    // The left-most entry of a vendor is its latest.
    if (!members.has(key)) members.set(key, member);
  }
  return truncate([...members.values()]) || undefined;
}

/** In the standard's order: long members go first, then members from the end. */
function truncate(members: string[]): string {
  let text = members.join(',');
  while (text.length > MAX_LENGTH) {
    members.splice(
      members.findLastIndex((member) => member.length > LONG_MEMBER),
      1,
    );
    text = members.join(',');
  }
  return text;
}

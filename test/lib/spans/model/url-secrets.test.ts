import { expect } from 'chai';
import { withSpans } from '../../../support/spans.js';

function recorded(message, options) {
  const { spans, reported } = withSpans(options);
  spans.open('a').recordError(message).end();
  return reported[0].error.message;
}

describe("a URL in an error's message", () => {
  /** What stands in «» is the secret, and is all that goes. */
  const messages = [
    // Where an authority begins.
    '//«me:pw»@host',
    'at //«me»@host',
    ...[...'"\'`(<'].map((mark) => `at${mark}//«me»@host`),
    'a//me@host',
    ...['http', 'https', 'ws', 'WSS'].flatMap((scheme) => [`${scheme}:«me»@host`, `${scheme}:\\/«me»@host`]),
    'news:me@host',
    'http: me@host',
    // Where a host ends, so that a later @ is no password's.
    ...['host', 'host:8080', '[::1]', '[fe80::a]:80'].flatMap((host) => [
      `db://${host}/a@b`,
      `db://${host} refused ann@example.com`,
      `(db://${host}), said ann@example.com`,
      `db://«me:pw»@${host} refused ann@example.com`,
      `db://«me:pw»@${host}`,
    ]),
    'db://«me:123456/x»@host',
    'db://«me:12 34»@host',
    'db://«first middle last:password»@host',
    'db://«me:a@b:c/d@e»@host/x',
    'db://host:port and no at sign?',
    // Credentials without a scheme.
    ...['host/x', 'db.example-1:5432'].map((rest) => `«me:pw»@${rest}`),
    ...[...' "\'`(<='].map((mark) => `dsn${mark}«user:pass»@host/x`),
    'mailto:ann@example.com/x',
    'to:ann@example.com: no',
    // A query or a fragment.
    'x?«key=1»',
    'x?«a.b[0]%$&-_é=1»',
    'see /a/b?«secret»',
    'see /?«secret»',
    'see /é1_.~%@:+,;=-?«secret»',
    'see db://host/(a)?«secret»',
    'see /a?« key=1»',
    'see /a#«token=1»',
    'see a#token=1',
    'see /a#section',
    'see /a) b?secret',
    'see /a(?secret',
    'why?not a=1',
    ...[...' .,;:)\'"`?'].map((mark) => `is it /a?${mark}`),
    ...['URL from', 'URL:', 'credentials:'].flatMap((words) => [`why? ${words} a?« b c»`, `${words} a#«b»`]),
    'Invalid URL: a?',
    // What follows the URL.
    ...['failed', 'timed out', 'returned', 'responded'].map((word) => `GET /a?«key=1» ${word} today`),
    'GET /a?«key=1 failedx»',
    'GET /a?«key=1 b failed»',
    'GET /a?«key=1 failed &b=2»',
    ...[...'"\'`'].map((quote) => `get ${quote}/a?«key=${quote}1»${quote} today`),
    ...[...'(:=[{,'].map((mark) => `url${mark}"/a?«key=1»" today`),
    `it's/a?«key=1' today»`,
    '"a"/a?«key=1" today»',
    '"/a?«key=1 today»',
    '"/a?«key=1» failed today',
    // A stack.
    'E /a?«key=1:2:3»',
    'E /a?«key=1»\n    at f (/b.js?«v=1:2:3&w»:10:20)\n at /c.js?«v=1»:30:40\n at /d.js?«v=1»',
  ];
  for (const message of messages) {
    it(`loses just the secret of ${JSON.stringify(message)}`, () => {
      expect(recorded(message.replace(/[«»]/g, ''))).to.equal(message.replace(/«.*?»/g, '[redacted]'));
    });
  }

  it('loses all that follows an @ which may have been in its query', () => {
    expect(recorded('db://host:port/a?to=me@example.com/secret')).to.equal('db://[redacted]?[redacted]');
  });

  it('shows no password that is longer than all that is read of a huge message', () => {
    const limits = { valueLength: 40 };
    const url = (length) => `db://a/b db://me:${'x'.repeat(length)}@host #`;
    expect(recorded(url(16_000), { limits })).to.equal('db://a/b db://[redacted]@host #');
    expect(recorded(url(17_000), { limits })).to.equal('db://a/b db://');
  });
});

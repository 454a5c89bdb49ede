import { expect } from 'chai';
import { recordingServer } from '../../support/network.js';
import { ID, observed, withFields } from '../../support/tracing.js';

const FIELDS = { tenant: 'X-Tenant-ID', experiment: 'baggage' };

/** Answers with the fields that it was sent, for a cache to keep. */
export const tenantServer = (head = {}, status = 200) =>
  recordingServer(({ headers }, res) =>
    res
      .writeHead(status, { 'cache-control': 'max-age=600', vary: 'X-Tenant-ID, baggage', ...head })
      .end(headers['x-tenant-id'] ?? headers.baggage?.split('=')[1] ?? 'nobody'),
  );

/** Runs the task with an ID and fields, or with no lifecycle if there is no ID. */
export function runAs(tracer, id, fields, task) {
  if (id === undefined) return task();
  const withValues = () => {
    for (const [name, value] of Object.entries(fields)) tracer.set(name, value);
    return task();
  };
  return tracer.run(withValues, { [ID]: id });
}

/**
 * For a client with a cache, or with `isConcurrent` a deduplicator, that is set up as the docs say.
 * `create(tracer)` gives `get(url)`, which resolves to the body.
 */
export function cacheContract(name, create, { isConcurrent = false } = {}) {
  describe(`client contract, caches: ${name}`, () => {
    for (const [field, header] of Object.entries(FIELDS)) {
      it(`gives each value of ${header} its own answer, which equal calls share`, async () => {
        const { tracer, errors } = observed(withFields);
        const target = await tenantServer();
        const get = create(tracer);
        const values = ['acme', 'acme', 'globex', 'globex', undefined, undefined];
        const answers = [];
        for (const [index, value] of values.entries()) {
          answers.push(runAs(tracer, `id${index}`, { [field]: value }, () => get(target.url)));
          if (!isConcurrent) await answers.at(-1);
        }
        expect(await Promise.all(answers)).to.deep.equal(values.map((value) => value ?? 'nobody'));
        expect([target.seen().sort(), errors]).to.deep.equal([['id0', 'id2', 'id4'], []]);
      });
    }
  });
}

/** For an integration that a cache may stand above. `create(tracer, options)` gives `call(url, request)`. */
export function belowCacheContract(name, create) {
  describe(`client contract, below a cache: ${name}`, () => {
    const TOMORROW = new Date(Date.now() + 86_400_000).toUTCString();
    const PAST = new Date(0).toUTCString();
    const control = (value, more) => ({ head: { 'cache-control': value, ...more } });
    const TOLD = {
      'a header field': {},
      baggage: { fields: { experiment: 'blue' } },
      'several Vary lines in any case': { head: { vary: ['Accept', 'origin,x-TENANT-id'] } },
      'a private cache': control('private, Max-Age="60"'),
      'a shared cache': control('max-age=0, s-maxage=60'),
      'a HEAD': { request: { method: 'HEAD' } },
      'a lifetime with a leading zero': control('max-age=01'),
      'stale-while-revalidate': control('max-age=0, stale-while-revalidate=9'),
      'stale-if-error': control('max-age=0, stale-if-error=9'),
      immutable: control('immutable'),
      Expires: control('public', { expires: TOMORROW }),
      'a lifetime that a cache may guess': control('public', { 'last-modified': PAST }),
    };
    const UNTOLD = {
      'no-store': control('no-store, max-age=60'),
      'no-cache': control('no-cache', { 'last-modified': PAST }),
      'max-age=0': control('max-age=0', { expires: TOMORROW }),
      'max-age=0 beside another directive': control('public, max-age=0', { 'last-modified': PAST }),
      'an unknown directive that ends like a lifetime': control('x-max-age=60'),
      'no lifetime': control('private', { etag: '"a"' }),
      'an Expires that is over': control('public', { expires: PAST }),
      'an error with no lifetime': { ...control('public', { 'last-modified': PAST }), status: 403 },
      'a POST': { request: { method: 'POST' } },
      'Vary: *': { head: { vary: 'X-Tenant-ID, *' } },
      'another Vary': { head: { vary: 'X-Tenant-ID-2, X-Trace-ID' } },
      "the caller's own header": { request: { headers: { 'X-Tenant-ID': 'acme' } } },
      'a field with no value': { fields: {} },
      'a host that gets no fields': { options: { hosts: [] } },
    };
    for (const [title, given] of Object.entries({ ...TOLD, ...UNTOLD })) {
      it(`tells onError ${title in TOLD ? 'once' : 'nothing'} for ${title}`, async () => {
        const { head, status, request, options, fields = { tenant: 'acme' } } = given;
        const { tracer, errors } = observed(withFields);
        const target = await tenantServer(head, status);
        const call = create(tracer, options);
        for (const path of ['/a', '/b']) await runAs(tracer, 'A', fields, () => call(target.url + path, request));
        const notice =
          /varies by a field that .+ gives? one caller's answer to another\. .*(compose\(…\)|clients\.md)\.$/;
        expect(errors.map(({ message }) => notice.test(message))).to.eql(title in TOLD ? [true] : []);
      });
    }
  });
}

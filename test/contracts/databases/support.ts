import { expect } from 'chai';
import { withSpans } from '../../support/spans.js';
import { ID, withFields } from '../../support/tracing.js';

export const IDS = Array.from({ length: 30 }, (_, index) => `request-${index}`);

export const commentFor = (id) => `/* ${ID}=${id} */ `;

/** Resolves to what `look` makes of the callback's arguments, at the moment of its call. */
export const calledBack = (start, look = (...args) => args) =>
  new Promise((resolve) => start((...args) => resolve(look(...args))));

/** A tracer with spans and fields, and the database's driver as it traces it. */
export function tracing(database, options = { comment: true }) {
  const observed = withSpans({}, withFields);
  const { tracer, spans, id } = observed;
  const request = (value, task) => tracer.run(() => spans.span(value, task), { [ID]: value, tenant: value });
  const spanId = () => spans.current()?.context?.spanId;
  /** The ID, if the field and the span are the same request's too. */
  function whose() {
    if (id() === undefined) return spans.current()?.name;
    return tracer.snapshot().tenant === id() && spanId() === spanIds.get(id()) ? id() : `mixed up: ${id()}`;
  }
  const spanIds = new Map();
  const inRequest = (value, task) =>
    request(value, () => {
      spanIds.set(value, spanId());
      return task(value);
    });
  const inRequests = (task) => Promise.all(IDS.map((value) => inRequest(value, task)));
  /** Runs the task in 30 requests at once. In each it must resolve to that request's ID, or to a list of it. */
  async function expectOwn(task) {
    const results = await inRequests(task);
    expect(results.map((result) => [...new Set([result].flat(2))])).to.deep.equal(IDS.map((value) => [value]));
  }
  const driver = database.trace(tracer, database.driver, options);
  return { ...observed, driver, whose, inRequest, inRequests, expectOwn };
}

/** The ID in front of a statement, or else the statement. */
export const idIn = (statement) => /^\/\* X-Trace-ID=(\S+) \*\/ /.exec(statement)?.[1] ?? statement;

export async function rowsOf(database, target, ...args) {
  return database.rowsOfPromised(await database.promised(target).query(...args));
}

/** The statement `select … as seen`, as the server got it. */
export async function seenBy(database, target) {
  const [{ seen }] = await rowsOf(database, target, `select ${database.seen} as seen`);
  return seen;
}

import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { withSpans } from '../../support/spans.js';
import { ID, withFields } from '../../support/tracing.js';

/** Thirty messages, each named by its ID. Work on a `garbled` one throws at once, and on a `bad` one rejects later. */
export const IDS = Array.from({ length: 30 }, (_, index) => `${['good', 'bad', 'garbled'][index % 3]}-${index}`);
export const GOOD = IDS.filter((id) => id.startsWith('good'));
export const FAILING = IDS.filter((id) => !GOOD.includes(id));

export const withOwnId = (ids) => ids.map((id) => `${id} in ${id}`);

/** A name that no other user of the server has, and the edit that puts it into an example in place of `name`. */
export function ownName(name) {
  const own = `${name}-${randomUUID()}`;
  return [own, (code) => code.replaceAll(`'${name}`, `'${own}`)];
}

export function portOf(name) {
  expect(process.env[name], `${name}, the port of a server on 127.0.0.1`).to.match(/^\d+$/);
  return Number(process.env[name]);
}

/** What an example needs. `done` and `reports` have an entry `message in ID` for each success and each `report`. */
export function messageService(nameOf = String) {
  const tracing = withSpans({}, withFields);
  const { tracer, spans, id } = tracing;
  const [done, reports] = [[], []];
  function work(message) {
    const name = nameOf(message);
    if (name.startsWith('garbled')) throw new Error(name);
    return sleep(name.length % 4).then(() => {
      if (name.startsWith('bad')) throw new Error(name);
      done.push(`${name} in ${id()}`);
    });
  }
  const report = (error) => void reports.push(`${error.message} in ${id()}`);
  const inRequest = (value, task) => tracer.run(task, { [ID]: value });
  const inEachRequest = (task) => Promise.all(IDS.map((value) => inRequest(value, () => task(value))));
  return { ...tracing, given: { tracer, spans, work, report }, done, reports, inRequest, inEachRequest };
}

import { expect } from 'chai';
import { recordingServer, send, until } from '../../support/network.js';
import { ID } from '../../support/tracing.js';
import { example, startService } from './process.js';

const IDS = Array.from({ length: 30 }, (_, index) => `order-${index}`);
const REGISTER = 'registerOpenTelemetry(spans);';
const init = (options = '') => `Sentry.init({
  dsn: process.env.DSN,
  integrations: [Sentry.onUnhandledRejectionIntegration({ mode: 'none' })],
  transportOptions: { bufferSize: 500 },
  ${options}
});`;

/** Fails 30 concurrent requests in each way, then 30 jobs. Gives the errors that Sentry sent, and what `onError` heard. */
async function eventsOf(ways, steps, { from = '@sentry/node', env = {} } = {}) {
  const sentry = await recordingServer();
  const setup = `
    import * as Sentry from '${from}';
    import { Tracer } from 'throughline';
    import { registerOpenTelemetry } from 'throughline/opentelemetry';
    import { createSpans } from 'throughline/spans';
    export { Sentry };
    export const errors = [];
    const spans = createSpans({ service: 'shop', formats: [] });
    export const tracer = Tracer.builder().trace('${ID}').use(spans).onError((error) => errors.push(error.message)).build();
    ${steps.join('\n')}
    ${example('docs/integrations/sentry.md', 'Tags on errors')}`;
  const service = await startService('failing-shop.js', setup, { DSN: `http://key@${sentry.host}/1`, ...env });
  for (const way of ways) {
    await Promise.all(IDS.map((id) => send({ port: service.ready }, { path: `/${way}/${id}`, headers: { [ID]: id } })));
  }
  service.child.send(IDS);
  const errors = await service.nextMessage();

  const itemsOf = (type) =>
    sentry.requests
      .map(({ body }) => body.split('\n').map((line) => JSON.parse(line)))
      .filter(([, header]) => header.type === type)
      .map(([, , item]) => item);
  await until(() => itemsOf('event').length === (ways.length + 1) * IDS.length + 1);
  const events = itemsOf('event').map((event) => {
    const [way, id] = (event.message ?? event.exception.values[0].value).split(' ');
    return { way, id, tags: event.tags ?? {}, user: event.user?.id };
  });
  const right = (way, read) => events.filter((event) => event.way === way && read(event) === event.id).length;
  return { events, errors, right, transactions: itemsOf('transaction') };
}

const tag = ({ tags }) => tags[ID];
const user = (event) => event.user;

describe('the recipe for Sentry', () => {
  it("tags each error with its own ID, and leaves Sentry's isolation and transactions alone", async () => {
    const ways = ['captured', 'message', 'handled', 'rejected'];
    const refused = `try { ${REGISTER} } catch (error) { errors.push(error.message); }`;
    const { events, errors, right, transactions } = await eventsOf(ways, [init('tracesSampleRate: 1'), refused]);
    expect([...ways, 'job'].map((way) => right(way, tag))).to.deep.equal([30, 30, 30, 30, 30]);
    expect(right('captured', user)).to.equal(30);
    expect(events.find(({ way }) => way === 'outside').tags).to.not.have.property(ID);
    expect(right('job', ({ tags }) => tags.setAtStart)).to.equal(1);
    expect(transactions).to.not.have.length(0);
    expect(transactions.filter(({ tags }) => tags?.[ID])).to.deep.equal([]);
    expect(errors).to.have.length(1);
    expect(errors[0]).to.match(/already registered.*Sentry\.init\(\)/);
  });

  for (const options of ['', 'skipOpenTelemetrySetup: true']) {
    it(`tells onError, once, that Sentry.init({ ${options} }) after registerOpenTelemetry mixes requests`, async () => {
      const { errors, right } = await eventsOf(['captured'], [REGISTER, init(options)]);
      expect([right('captured', tag), right('captured', user)]).to.deep.equal([30, 1]);
      expect(errors).to.have.length(1);
      expect(errors[0]).to.include('Sentry cannot keep requests apart');
    });
  }

  it("works beside registerOpenTelemetry in Sentry's light mode", async () => {
    const env = process.version.startsWith('v20.') ? { ISOLATE: 'by a middleware' } : {};
    const from = '@sentry/node-core/light';
    const { errors, right } = await eventsOf(['captured', 'rejected'], [REGISTER, init()], { from, env });
    expect([right('captured', tag), right('rejected', tag), right('captured', user)]).to.deep.equal([30, 30, 30]);
    expect(errors).to.deep.equal([]);
  });
});

import { expect } from 'chai';
import { Redis } from 'ioredis';
import pg from 'pg';
import { afterTest, until } from '../../support/network.js';
import { runExample } from '../support/examples.js';
import { FAILING, GOOD, IDS, messageService, ownName, portOf, withOwnId } from '../support/messages.js';

function redisOpenedInRequest({ inRequest }) {
  const redis = inRequest('opener', () => new Redis({ host: '127.0.0.1', port: portOf('REDIS_PORT') }));
  afterTest(() => redis.disconnect());
  return redis;
}

/** The IDs that 30 concurrent requests see in their callbacks. */
const idsInCallbacks = ({ inEachRequest, id }, call) =>
  inEachRequest((value) => new Promise((resolve) => call(() => resolve(id()), value)));

describe('shared connections', () => {
  it('a pool that is made in detach calls back with the IDs of other requests, unless the callback is bound', async () => {
    const service = messageService();
    const { tracer } = service;
    const options = { host: '127.0.0.1', port: portOf('POSTGRES_PORT'), user: 'postgres', max: 2 };
    const pool = tracer.detach(() => new pg.Pool(options));
    afterTest(() => pool.end());
    const unbound = await idsInCallbacks(service, (callback) => pool.query('select 1', callback));
    expect(IDS.slice(0, 2)).to.include.members(unbound);
    expect(await idsInCallbacks(service, (callback) => pool.query('select 1', tracer.bind(callback)))).to.eql(IDS);
  });

  it("ioredis's command callbacks have their caller's ID, bound or not", async () => {
    const service = messageService();
    const redis = redisOpenedInRequest(service);
    expect(await idsInCallbacks(service, (callback) => redis.ping(callback))).to.eql(IDS);
    expect(await idsInCallbacks(service, (callback) => redis.ping(service.tracer.bind(callback)))).to.eql(IDS);
  });

  it("a listener for one reply has its caller's ID only if it is bound", async () => {
    const service = messageService();
    const [redis, subscriber] = [redisOpenedInRequest(service), redisOpenedInRequest(service).setMaxListeners(0)];
    const [channel] = ownName('replies');
    await subscriber.subscribe(channel);
    async function idsWith(wrap) {
      const ids = idsInCallbacks(service, (callback) => subscriber.once('message', wrap(callback)));
      await redis.publish(channel, 'reply');
      return ids;
    }
    expect(await idsWith((callback) => callback)).to.eql(IDS.map(() => 'opener'));
    expect(await idsWith((callback) => service.tracer.bind(callback))).to.eql(IDS);
  });

  it("the subscriber's recipe gives each message and its error its own ID, and what does not parse none", async () => {
    const service = messageService();
    const { done, reports } = service;
    const [channel, renamed] = ownName('news');
    const { publish, subscribe } = runExample('docs/guide/jobs.md', 'Subscribers', service.given, renamed);
    const redis = redisOpenedInRequest(service);
    await subscribe(redisOpenedInRequest(service));
    await service.inEachRequest((id) => publish(redis, id));
    await until(() => done.length + reports.length === IDS.length);
    expect(done).to.have.members(withOwnId(GOOD));
    expect(reports.splice(0)).to.have.members(withOwnId(FAILING));

    for (const text of ['{', 'null']) await redis.publish(channel, text);
    await until(() => reports.length === 2);
    for (const entry of reports) expect(entry).to.match(/ in undefined$/);
  });
});

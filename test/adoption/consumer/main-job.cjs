const { once } = require('node:events');

module.exports = async ({ Tracer, expressTracing, koaTracing, traceAxios, express, Koa, axios }) => {
  const listen = async (app) => {
    const server = app.listen(0, '127.0.0.1').unref();
    await once(server, 'listening');
    return `http://127.0.0.1:${server.address().port}`;
  };
  const [front, back] = [Tracer.create('X-Trace-ID'), Tracer.create('X-Trace-ID')];

  const backend = new Koa().use(koaTracing(back)).use((ctx) => {
    console.log('backend', back.snapshot()['X-Trace-ID']);
    ctx.body = 'ok';
  });
  const client = axios.create({ baseURL: await listen(backend), proxy: false });
  traceAxios(front, client);

  const gateway = express().use(expressTracing(front), async (_req, res) => {
    console.log('gateway', front.snapshot()['X-Trace-ID']);
    res.send((await client.get('/')).data);
  });
  const headers = { 'X-Trace-ID': 'abc', connection: 'close' };
  const response = await axios.get(await listen(gateway), { headers, proxy: false });
  console.log('response', response.headers['x-trace-id']);
};

import { promisify } from 'node:util';
import { credentials, Metadata, makeGenericClientConstructor, Server, ServerCredentials, status } from '@grpc/grpc-js';
import { grpcServerTracing } from 'throughline/grpc';
import { afterTest } from '../../support/network.js';
import { serverIntegration } from '../../support/server-integration.js';
import { answerOf, opened } from './one-answer.js';

export const KINDS = ['unary', 'clientStream', 'serverStream', 'bidi'];

const serialize = (value) => Buffer.from(JSON.stringify(value));
const deserialize = (bytes) => JSON.parse(bytes);
const SERVICE = Object.fromEntries(
  KINDS.map((kind) => [
    kind,
    {
      path: `/shop.Stock/${kind}`,
      requestStream: kind === 'clientStream' || kind === 'bidi',
      responseStream: kind === 'serverStream' || kind === 'bidi',
      requestSerialize: serialize,
      requestDeserialize: deserialize,
      responseSerialize: serialize,
      responseDeserialize: deserialize,
    },
  ]),
);
const StockClient = makeGenericClientConstructor(SERVICE, 'Stock');

/** Serves `handle(call, reply)` as all four kinds. `reply(error, messages)` ends the call in the way of its kind. */
export async function grpcServer(handle, options = {}, at = '127.0.0.1:0') {
  const server = new Server(options);
  const handlerOf = (kind) => (call, callback) =>
    handle(call, (error, messages = [], trailers = undefined) => {
      if (!SERVICE[kind].responseStream) return callback(error, messages[0], trailers);
      for (const message of messages) call.write(message);
      return error ? call.emit('error', error) : call.end(trailers);
    });
  server.addService(SERVICE, Object.fromEntries(KINDS.map((kind) => [kind, handlerOf(kind)])));
  const port = await promisify(server.bindAsync).call(server, at, ServerCredentials.createInsecure());
  afterTest(() => server.forceShutdown());
  return { server, port, host: at.startsWith('unix:') ? at : `127.0.0.1:${port}` };
}

export function grpcClient({ host }, options = {}) {
  const own = { 'grpc.use_local_subchannel_pool': 1, 'grpc.enable_http_proxy': 0 };
  const client = new StockClient(host, credentials.createInsecure(), { ...own, ...options });
  afterTest(() => client.close());
  return client;
}

export function metadataOf(headers = {}) {
  const metadata = new Metadata();
  for (const [name, values] of Object.entries(headers)) for (const value of [values].flat()) metadata.add(name, value);
  return metadata;
}

/** Makes a call of any kind. `result` is all that the caller saw, and `hear` is called from each of its callbacks. */
export function grpcCall(client, kind, { headers, metadata, messages = ['a'], options = {}, hear = () => {} } = {}) {
  const { requestStream, responseStream } = SERVICE[kind];
  const seen = { head: undefined, messages: [] };
  const callback = (_error, message) => {
    hear('callback');
    if (message !== undefined) seen.messages.push(message);
  };
  const call = client[kind](
    ...(requestStream ? [] : [messages[0]]),
    metadata ?? metadataOf(headers),
    options,
    ...(responseStream ? [] : [callback]),
  );
  call.on('metadata', (head) => {
    hear('metadata');
    seen.head = head.getMap();
  });
  if (responseStream) {
    call.on('error', () => hear('error')).on('end', () => hear('end'));
    call.on('data', (message) => {
      hear('data');
      seen.messages.push(message);
    });
  }
  if (requestStream) {
    for (const message of messages) call.write(message, () => hear('written'));
    call.end();
  }
  const result = new Promise((resolve) =>
    call.on('status', ({ code, details, metadata: trailers }) => {
      hear('status');
      setImmediate(() => resolve({ ...seen, status: status[code], details, trailers: trailers.getMap() }));
    }),
  );
  return { call, result };
}

export const grpcIntegration = (kind) =>
  serverIntegration(
    `gRPC, ${kind}`,
    async (app) => {
      async function handle(call, reply) {
        if (app.answerIn) return app.answerIn(() => reply(null, [{ status: 200, text: 'ok' }]));
        const answer = await answerOf(app, call);
        reply(answer.status === 200 ? null : new Error('failed'), [answer]);
      }
      const interceptors = app.tracer ? [grpcServerTracing(app.tracer, app.options)] : [];
      const client = grpcClient(await grpcServer(handle, { interceptors }));
      function open({ headers }) {
        const { call, result } = grpcCall(client, kind, { headers });
        const answer = result.then(({ head, trailers, messages: [message = { status: 500, text: '' }] }) => ({
          ...message,
          headers: head ?? trailers,
        }));
        return opened(answer, () => call.cancel());
      }
      return { open };
    },
    {
      isHttp: false,
      headersOf: (call) => call.metadata.getMap(),
      // HTTP/2 allows no space at either end.
      canSend: (value) => /^[ -~]*$/.test(value) && value === value.trim(),
    },
  );

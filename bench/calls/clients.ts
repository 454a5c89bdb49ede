import { AsyncLocalStorage } from 'node:async_hooks';
import { Agent } from 'node:http';
import axios, { type AxiosInstance } from 'axios';
import { Tracer } from 'throughline';
import { traceAxios } from 'throughline/axios';
import { tracedFetch } from 'throughline/fetch';

export const HEADER = 'X-Trace-ID';

export interface Caller {
  /** Runs a task with an ID. What that costs belongs to the request, and is measured there. */
  under(id: string, task: () => Promise<void>): Promise<void>;
  /** Resolves to the response's JSON. */
  call(): Promise<unknown>;
}

type Options = { hosts?: string[] };

function axiosClient(baseURL: string): AxiosInstance {
  return axios.create({ baseURL, proxy: false, httpAgent: new Agent({ keepAlive: true }) });
}

const axiosByHand = (origin: string): Caller => {
  const storage = new AsyncLocalStorage<string>();
  const client = axiosClient(origin);
  client.interceptors.request.use((config) => config.headers.set(HEADER, storage.getStore()) && config);
  return { under: (id, task) => storage.run(id, task), call: async () => (await client.get('/items')).data };
};

const axiosTraced =
  (options: Options) =>
  (origin: string): Caller => {
    const tracer = Tracer.create(HEADER);
    const client = axiosClient(origin);
    traceAxios(tracer, client, options);
    return {
      under: (id, task) => tracer.run(task, { [HEADER]: id }),
      call: async () => (await client.get('/items')).data,
    };
  };

const fetchByHand = (origin: string): Caller => {
  const storage = new AsyncLocalStorage<string>();
  const send = (): Promise<Response> => fetch(`${origin}/items`, { headers: { [HEADER]: `${storage.getStore()}` } });
  return { under: (id, task) => storage.run(id, task), call: async () => (await send()).json() };
};

const fetchTraced =
  (options: Options) =>
  (origin: string): Caller => {
    const tracer = Tracer.create(HEADER);
    const traced = tracedFetch(tracer, options);
    return {
      under: (id, task) => tracer.run(task, { [HEADER]: id }),
      call: async () => (await traced(`${origin}/items`)).json(),
    };
  };

const HOSTS = { hosts: ['*.internal.example', '127.0.0.1'] };

/** The subjects by client. The first of each is what the others are held against. */
export const CLIENTS: Record<string, Record<string, (origin: string) => Caller>> = {
  axios: { 'a one-line interceptor': axiosByHand, IDs: axiosTraced({}), 'IDs with hosts': axiosTraced(HOSTS) },
  fetch: { 'a header set by hand': fetchByHand, IDs: fetchTraced({}), 'IDs with hosts': fetchTraced(HOSTS) },
};

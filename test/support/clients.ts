import axios from 'axios';
import oldAxios from 'axios-old';
import { traceAxios } from 'throughline/axios';
import { tracedFetch } from 'throughline/fetch';

/*
 * Each integration gives `call(url, { method, headers, body, signal })`, which follows redirects and resolves for any
 * status. With 0 installs it is the client without us.
 */

const axiosClient = (library, defaults) => (tracer, options, installs) => {
  const client = library.create({ ...defaults, proxy: false });
  for (let count = 0; count < installs; count++) traceAxios(tracer, client, options);
  return async (url, { body, ...config } = {}) => {
    const response = await client.request({ url, data: body, ...config }).catch((error) => {
      if (error.response?.status >= 400) return error.response;
      throw error;
    });
    return { status: response.status, text: response.data };
  };
};

const fetchClient = (toArguments) => (tracer, options, installs) => {
  let traced = fetch;
  for (let count = 0; count < installs; count++) traced = tracedFetch(tracer, { ...options, fetch: traced });
  return async (url, init) => {
    const response = await traced(...toArguments(url, init));
    return { status: response.status, text: await response.text() };
  };
};

/**
 * `spanPerHop` is for an integration that stands below the code that follows redirects, and `hidesSignal` for one
 * that is not told why the caller's signal was aborted.
 */
export const clientIntegration = (name, create, traits = {}) => ({
  name,
  ...traits,
  create: (tracer, options = {}, installs = 1) => create(tracer, options, installs),
});

export const clients = [
  clientIntegration('axios', axiosClient(axios)),
  clientIntegration('axios with its fetch adapter', axiosClient(axios, { adapter: 'fetch' })),
  clientIntegration('axios 1.2', axiosClient(oldAxios)),
  clientIntegration(
    'fetch',
    fetchClient((url, init) => [url, init]),
  ),
  clientIntegration(
    'fetch with a Request',
    fetchClient((url, init) => [new Request(url, init)]),
  ),
];

import axios from 'axios';
import { traceAxios } from 'throughline/axios';
import { tracedFetch } from 'throughline/fetch';
import { layersContract } from '../../../contracts/clients/layers.js';

layersContract('axios over tracedFetch', (tracer, upper, lower) => {
  const client = axios.create({ adapter: 'fetch', env: { fetch: tracedFetch(tracer, lower) } });
  traceAxios(tracer, client, upper);
  return (url) => client.get(url);
});

layersContract('tracedFetch over tracedFetch', (tracer, upper, lower) => {
  const traced = tracedFetch(tracer, { ...upper, fetch: tracedFetch(tracer, lower) });
  return async (url) => (await traced(url)).text();
});

layersContract('axios over another axios', (tracer, upper, lower) => {
  const below = axios.create({ proxy: false });
  const client = axios.create({
    adapter: ({ url, headers, beforeRedirect }) => below({ url, headers, beforeRedirect }),
  });
  traceAxios(tracer, below, lower);
  traceAxios(tracer, client, upper);
  return (url) => client.get(url);
});

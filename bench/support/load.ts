import autocannon from 'autocannon';
import { GIVEN_HEADERS } from '../requests/memory-client.js';

const CONNECTIONS = 10;

/** Sends requests over kept-alive connections, every other one with an ID. */
export async function sendLoad(url: string, amount: number): Promise<void> {
  const requests = [{ headers: GIVEN_HEADERS }, {}];
  const { errors, non2xx } = await autocannon({
    url,
    connections: CONNECTIONS,
    amount,
    requests,
    sampleInt: 10,
    bailout: 1,
  });
  if (errors + non2xx > 0) throw new Error('Some requests failed.');
}

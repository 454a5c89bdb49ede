import { request } from '@octokit/request';
import { expect } from 'chai';
import OpenAI from 'openai';
import { tracedFetch } from 'throughline/fetch';
import { traceHttpClients } from 'throughline/http';
import { afterTest, recordingServer } from '../../../support/network.js';
import { withSpans } from '../../../support/spans.js';
import { ID } from '../../../support/tracing.js';

describe('the recipes for SDKs', () => {
  let tracer;
  let reported;
  let api;
  const as = (value, task) => tracer.run(task, { [ID]: value });

  beforeEach(async () => {
    ({ tracer, reported } = withSpans());
    api = await recordingServer((_req, res) => res.writeHead(200, { 'content-type': 'application/json' }).end('{}'));
  });

  it('OpenAI takes tracedFetch', async () => {
    const client = new OpenAI({ baseURL: api.url, apiKey: 'dummy', fetch: tracedFetch(tracer, { hosts: [api.host] }) });
    await as('A', () => client.responses.create({ model: 'any', input: 'hello' }));
    expect([api.seen(), JSON.parse(api.requests[0].body).input]).to.deep.equal([['A'], 'hello']);
  });

  it('Octokit takes tracedFetch', async () => {
    await as('A', () => request('GET /meta', { baseUrl: api.url, request: { fetch: tracedFetch(tracer) } }));
    expect(api.seen()).to.deep.equal(['A']);
  });

  it('traceHttpClients covers the AWS SDK on one socket, outside its signature, and leaves a large upload alone', async function () {
    if (Number.parseInt(process.versions.node, 10) < 22) this.skip();
    const { PutObjectCommand, S3Client } = await import('@aws-sdk/client-s3');
    const bucket = await recordingServer((_req, res) => res.end());
    const s3 = new S3Client({
      endpoint: bucket.url,
      region: 'us-east-1',
      credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
      defaultsMode: 'standard',
      forcePathStyle: true,
      requestHandler: { httpAgent: { maxSockets: 1 } },
    });
    afterTest(() => s3.destroy());
    afterTest(traceHttpClients(tracer, { hosts: [bucket.host] }));
    const put = (Key, Body) => as(Key, () => s3.send(new PutObjectCommand({ Bucket: 'b', Key, Body })));

    await Promise.all(['A', 'B', 'C', 'D'].map((key) => put(key, 'small')));
    expect(bucket.seen()).to.deep.equal(bucket.requests.map(({ url }) => url[3]));
    expect(bucket.seen('authorization').join()).to.not.include('x-trace-id');

    await put('E', Buffer.alloc(3_000_000, 'x'));
    const { headers, body } = bucket.requests[4];
    expect([headers.expect, body.length, reported.length]).to.deep.equal(['100-continue', 3_000_000, 5]);
  });
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
import { defaultResource, resourceFromAttributes } from '@opentelemetry/resources';
import { InMemorySpanExporter } from '@opentelemetry/sdk-trace';
import { expect } from 'chai';
import { exportTo } from 'throughline/opentelemetry';
import { createSpans, fileReporter } from 'throughline/spans';
import { afterTest } from '../../../support/network.js';
import { scratchFolder, textOf } from '../../../support/process.js';
import { withSpans } from '../../../support/spans.js';

const LIBRARY = {
  'telemetry.sdk.name': 'throughline',
  'telemetry.sdk.language': 'nodejs',
  'telemetry.sdk.version': JSON.parse(textOf('package.json')).version,
};

function setEnvironment(variables) {
  const before = process.env;
  process.env = { ...before, ...variables };
  afterTest(() => {
    process.env = before;
  });
}

/** Each gives a reporter, and a function for the last OTLP document that it made. */
const outputs = {
  fileReporter(options) {
    const path = join(scratchFolder(), 'spans.jsonl');
    return [fileReporter(path, options), () => readFileSync(path, 'utf8').trimEnd().split('\n').at(-1)];
  },
  exportTo(options) {
    const exporter = new InMemorySpanExporter();
    const last = () => Buffer.from(JsonTraceSerializer.serializeRequest(exporter.getFinishedSpans().slice(-1)));
    return [exportTo(exporter, options), last];
  },
};

for (const [name, create] of Object.entries(outputs)) {
  describe(`the resource of ${name}`, () => {
    function reporting(resource) {
      const [reporter, lastDocument] = create({ resource });
      const { spans, errors } = withSpans({ reporters: [reporter] });
      return async () => {
        spans.open('a').end();
        await spans.flush();
        const [{ resource, schemaUrl }] = JSON.parse(lastDocument()).resourceSpans;
        const attributes = Object.fromEntries(
          resource.attributes.map(({ key, value }) => [key, Object.values(value)[0]]),
        );
        return { attributes, schemaUrl, errors };
      };
    }

    it('joins the library, the environment, the option and the service, each over the last', async () => {
      setEnvironment({
        OTEL_SERVICE_NAME: 'ignored',
        OTEL_RESOURCE_ATTRIBUTES: ' team = a%2Cb%20%C3%A9 ,,zone=1,token=a==,unset=kept,service.name=ignored,',
      });
      const { attributes, errors } = await reporting({ zone: '2', unset: undefined, 'service.name': 'ignored' })();
      const expected = { ...LIBRARY, team: 'a,b é', zone: '2', token: 'a==', unset: 'kept', 'service.name': 'shop' };
      expect([attributes, errors]).to.deep.equal([expected, []]);
    });

    for (const bad of ['alone', '=1', 'share=50%']) {
      it(`uses nothing of an OTEL_RESOURCE_ATTRIBUTES with "${bad}", and says so once`, async () => {
        setEnvironment({ OTEL_RESOURCE_ATTRIBUTES: `good=1,${bad}` });
        const next = reporting();
        await next();
        const { attributes, errors } = await next();
        expect([attributes, errors.length]).to.deep.equal([{ ...LIBRARY, 'service.name': 'shop' }, 1]);
        expect(errors[0].message).to.include(`OTEL_RESOURCE_ATTRIBUTES is not used: '${bad}'`);
      });
    }

    it("takes the SDK's Resource, and waits for its detectors", async () => {
      const detected = {
        zone: new Promise((resolve) => setTimeout(resolve, 50, 'b')),
        failed: Promise.reject(new Error()),
      };
      const resource = defaultResource().merge(
        resourceFromAttributes({ team: 'a', ...detected }, { schemaUrl: 'urn:1' }),
      );
      const attributes = { ...LIBRARY, team: 'a', zone: 'b', 'service.name': 'shop' };
      expect(await reporting(resource)()).to.deep.equal({ attributes, schemaUrl: 'urn:1', errors: [] });
    });

    it('goes on without a slow detector, and adds its finding later', async () => {
      let detect;
      const zone = new Promise((resolve) => {
        detect = resolve;
      });
      const next = reporting(resourceFromAttributes({ team: 'a', zone }));
      expect((await next()).attributes)
        .to.include({ team: 'a' })
        .and.not.have.property('zone');
      detect('b');
      expect((await next()).attributes).to.include({ team: 'a', zone: 'b' });
    });
  });
}

describe('a service that is not named in code', () => {
  const cases = [
    [{ OTEL_SERVICE_NAME: 'a', OTEL_RESOURCE_ATTRIBUTES: 'service.name=b' }, 'a'],
    [{ OTEL_SERVICE_NAME: 'a', OTEL_RESOURCE_ATTRIBUTES: 'malformed' }, 'a'],
    [{ OTEL_SERVICE_NAME: ' ', OTEL_RESOURCE_ATTRIBUTES: 'zone=1,service.name=b%20c' }, 'b c'],
  ];
  for (const [variables, expected] of cases) {
    it(`is "${expected}" with ${JSON.stringify(variables)}`, () => {
      setEnvironment(variables);
      const { spans, reported } = withSpans({ service: undefined });
      spans.open('a').end();
      expect(reported[0].service).to.equal(expected);
    });
  }

  it('is an error that names the variables, if they are silent or malformed', () => {
    setEnvironment({ OTEL_SERVICE_NAME: '', OTEL_RESOURCE_ATTRIBUTES: 'service.name=' });
    expect(() => createSpans({})).to.throw(TypeError, 'OTEL_SERVICE_NAME');
    setEnvironment({ OTEL_RESOURCE_ATTRIBUTES: 'service.name=a,b' });
    expect(() => createSpans({})).to.throw(TypeError, "'b' is not key=value");
  });
});

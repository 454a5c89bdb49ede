import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { until } from '../../../support/network.js';
import { scratchFolder } from '../../../support/process.js';
import { withSpans } from '../../../support/spans.js';
import { messagesOf } from '../../helpers.js';

describe('a properties file that goes bad', () => {
  it('is told of again if it was good in between, in no lifecycle', async () => {
    const config = join(scratchFolder(), 'switches.properties');
    const write = (text) => {
      writeFileSync(`${config}.new`, text);
      renameSync(`${config}.new`, config);
    };
    write('global.reloadinterval=0.001');
    const [errors, active] = [[], []];
    const { tracer } = withSpans();
    const onError = (error) => errors.push(error) && active.push(tracer.isActive());
    const { spans } = tracer.run(() => withSpans({ config, onError }));
    for (const isOn of [false, true]) {
      const count = errors.length;
      write('');
      await until(() => errors.length > count);
      write(`id.a=${isOn}`);
      await until(() => spans.open('a').isRecording === isOn);
    }
    const reason = `${config} is empty, as if half written`;
    expect(messagesOf(errors)).to.deep.equal(Array(2).fill(`The last good span settings are kept: ${reason}`));
    expect([errors[0].cause.message, active]).to.deep.equal([reason, [false, false]]);
  });
});

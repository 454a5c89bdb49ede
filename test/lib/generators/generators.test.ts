import { expect } from 'chai';
import { flowId, phrase, random64, random128, timed128, uuid, uuidV7 } from 'throughline';
import { runModule } from '../../support/process.js';
import { observed, thrower, UUID } from '../../support/tracing.js';

describe('generators', () => {
  const shapes = [
    ['uuid', uuid, UUID],
    ['uuidV7', uuidV7, /^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/],
    ['flowId', flowId, /^R[\w-]{21}$/],
    ['random64', random64, /^[0-9a-f]{16}$/],
    ['random128', random128, /^[0-9a-f]{32}$/],
    ['timed128', timed128, /^[0-9a-f]{32}$/],
  ];
  for (const [name, generator, shape] of shapes) {
    it(`${name} keeps its shape and does not repeat across many random blocks`, () => {
      const values = Array.from({ length: 20_000 }, generator);
      expect(values.filter((value) => !shape.test(value))).to.deep.equal([]);
      expect(new Set(values).size).to.equal(values.length);
    });
  }

  it('phrase draws on 64 words in each of six places', () => {
    const phrases = Array.from({ length: 5000 }, phrase);
    expect(phrases.filter((value) => !/^[a-z]+(_[a-z]+){5}$/.test(value))).to.deep.equal([]);
    const wordsAt = (place) => new Set(phrases.map((value) => value.split('_')[place])).size;
    expect([0, 1, 2, 3, 4, 5].map(wordsAt)).to.deep.equal([64, 64, 64, 64, 64, 64]);
  });

  it('timed128 starts with the epoch seconds', async () => {
    const { stdout } = await runModule(`
      import { timed128 } from 'throughline';
      Date.now = () => 1465510280_999;
      console.log(timed128());`);
    expect(stdout).to.match(/^5759e988[0-9a-f]{24}\n$/);
  });

  it('random64 draws again after all zeros', async () => {
    const { stdout } = await runModule(`
      import crypto from 'node:crypto';
      import { syncBuiltinESMExports } from 'node:module';
      import { random64 } from 'throughline';
      crypto.randomFillSync = (block) => block.fill(0).fill(0xab, 8);
      syncBuiltinESMExports();
      console.log(random64());`);
    expect(stdout).to.equal('abababababababab\n');
  });

  for (const generator of [thrower(), () => '', () => 7, () => 'a\r\nb', () => 'a,b', async () => 'late']) {
    it(`a UUID stands in for ${generator}`, () => {
      const { tracer, id, errors } = observed(undefined, { generator });
      expect(tracer.run(id)).to.match(UUID);
      expect(errors).to.have.length(1);
    });
  }
});

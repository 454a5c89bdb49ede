import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Tracer, traced } from 'throughline';
import { node, ROOT, scratchFolder, tsc } from '../../support/process.js';

const SOURCE = `
  import 'reflect-metadata';
  import { Tracer, traced } from 'throughline';

  let count = 0;
  const tracer = Tracer.builder().trace('id', () => 'id' + ++count).build();
  // As NestJS's decorators do, this puts metadata on the method's function.
  const route = (...args: any[]): void => Reflect.defineMetadata('path', '/jobs', args[2]?.value ?? args[0]);

  class Jobs {
    prefix = 'job';

    @traced(tracer)
    @route
    async run(name: string): Promise<string> {
      await null;
      return [this.prefix, name, tracer.snapshot().id].join(' ');
    }

    @traced(tracer)
    static now(): string {
      return tracer.snapshot().id;
    }
  }

  const jobs = new Jobs();
  const results = await Promise.all([jobs.run('a'), jobs.run('b')]);
  console.log(JSON.stringify([...results, Jobs.now(), tracer.isActive(), Reflect.getMetadata('path', jobs.run)]));
`;

describe('@traced', () => {
  const modes = {
    'standard decorators': [],
    experimentalDecorators: ['--experimentalDecorators', '--emitDecoratorMetadata'],
  };
  for (const [mode, flags] of Object.entries(modes)) {
    it(`manages each call, compiled with ${mode}`, async () => {
      const folder = scratchFolder(ROOT);
      const file = join(folder, 'jobs.ts');
      writeFileSync(file, SOURCE);
      const settings = ['--ignoreConfig', '--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'];
      expect(await tsc([...settings, '--types', 'node', ...flags, file])).to.include({ code: 0, stdout: '' });
      const { stdout } = await node([join(folder, 'jobs.js')]);
      expect(JSON.parse(stdout)).to.deep.equal(['job a id1', 'job b id2', 'id3', false, '/jobs']);
    });
  }

  it('refuses a getter, and a missing tracer', () => {
    const define = () =>
      class {
        @traced(Tracer.create('id'))
        get value() {
          return 1;
        }
      };
    expect(define).to.throw(TypeError, 'methods only');
    expect(() => traced()).to.throw(TypeError, 'must be a Tracer');
  });
});

import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import express from 'express';
import { expressTracing } from 'throughline/express';
import { createSpans, w3c } from 'throughline/spans';
import { listen, send, until } from '../../../support/network.js';
import { node, scratchFolder } from '../../../support/process.js';
import { withSpans } from '../../../support/spans.js';

function fileWith(content) {
  const path = join(scratchFolder(), 'trace.properties');
  writeFileSync(path, content);
  return path;
}

/** What is recorded of Checkout → Orders#load → query. */
function checkout({ spans, shape, reported }) {
  reported.length = 0;
  spans.span('Checkout', () => spans.span('Orders#load', () => spans.span('query', () => {})));
  return shape().join(' ');
}

const EVERYTHING = 'Orders#load>query Checkout>Orders#load >Checkout';
const SKIPPED = 'Checkout>query >Checkout';

describe('switches in code', () => {
  const cases = [
    [{}, EVERYTHING],
    [{ exclude: ['Orders#*'] }, SKIPPED],
    [{ exclude: [/load$/g] }, SKIPPED],
    [{ exclude: ['Orders', 'Orders#load*d', '$query'] }, EVERYTHING],
    [{ exclude: ['Checkout'] }, 'Orders#load>query >Orders#load'],
    [{ exclude: ['$Check*'] }, ''],
    [{ include: ['C*k*t', 'query'] }, SKIPPED],
    [{ include: ['*'], exclude: ['*#*'] }, SKIPPED],
  ];
  for (const [options, expected] of cases) {
    it(`${Object.entries(options).join(' ') || 'none'} records "${expected}"`, () => {
      expect(checkout(withSpans(options))).to.equal(expected);
    });
  }

  it('change without a restart, one option at a time', () => {
    const tracing = withSpans({ exclude: ['Orders#load'] });
    tracing.spans.configure({ warn: { query: 5 } });
    expect(checkout(tracing)).to.equal(SKIPPED);
    tracing.spans.configure({ exclude: [] });
    expect(checkout(tracing)).to.equal(EVERYTHING);
    expect(() => tracing.spans.configure({ warn: { a: '5' } })).to.throw(TypeError, 'warn must be');
  });

  it('give other services the nearest recorded ancestor as parent', () => {
    const { spans, tracer, reported } = withSpans({ exclude: ['skipped'] });
    const carrier = spans.span('root', () => spans.span('skipped', () => tracer.carrier()));
    expect(w3c.read(carrier).spanId).to.equal(reported[0].context.spanId);
  });

  it('flag a slow span by the most specific pattern, and by the file before code', async () => {
    const warn = { '*': 1, 'db *': 60_000, 'db read': 1, cache: 1 };
    const { spans, reported } = withSpans({ warn, config: fileWith('warn.cache=60000') });
    await Promise.all(['any', 'db write', 'db read', 'cache'].map((name) => spans.span(name, () => sleep(5))));
    expect(reported.filter(({ attributes }) => attributes['throughline.slow']).map(({ name }) => name)).to.eql([
      'any',
      'db read',
    ]);
  });

  it('match a server span by its route or its path', async () => {
    const { tracer, spans, shape, events } = withSpans({ exclude: ['$GET /orders/:id', 'GET /health'] });
    const handler = (req, res) => spans.span(req.path, () => void res.end());
    const target = await listen(
      express().use(expressTracing(tracer)).get(['/kept'], handler).get('/orders/:id', handler).use(handler),
    );
    for (const path of ['/orders/1', '/health?x', '/kept']) await send(target, { path });
    await until(() => events.length === 6);
    expect(shape()).to.deep.equal(['>/health', 'GET /kept>/kept', '>GET /kept']);
  });
});

describe('a properties file', () => {
  const cases = [
    ['', EVERYTHING],
    ['global.enabletrace=false', ''],
    ['id.Orders#load=false', SKIPPED],
    ['id.$Checkout=false', ''],
    ['id.Orders#*=false', SKIPPED],
    ['id.query=true\nid.Check*=true\nid.*=false', SKIPPED],
    ['id.Orders#load=false\nid.Orders#load=true', EVERYTHING],
    ['# id.query=false\n  ! id.query=false\n\nid.Orders\\#\\\n   l\\u006fad=false', SKIPPED],
  ];
  for (const [content, expected] of cases) {
    it(`${JSON.stringify(content)} records "${expected}"`, () => {
      expect(checkout(withSpans({ config: fileWith(content) }))).to.equal(expected);
    });
  }

  it('overrides code where it has a say', () => {
    expect(checkout(withSpans({ exclude: ['query', 'Orders#load'], config: fileWith('id.query=true') }))).to.equal(
      SKIPPED,
    );
  });

  const text = 'global.enabletrace=true\nid.GET /café/:id=false\n';
  const forms = {
    'UTF-8': text,
    'a BOM': `\ufeff${text}`,
    'UTF-16 LE': Buffer.from(`\ufeff${text}`, 'utf16le'),
    'UTF-16 BE': Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'UTF-16 without a BOM': Buffer.from(text, 'utf16le'),
    'Latin-1': Buffer.from(text, 'latin1'),
    'a Latin-1 comment in UTF-8': Buffer.concat([Buffer.from(text), Buffer.from('# café', 'latin1')]),
    CRLF: text.replaceAll('\n', '\r\n'),
    colons: text.replaceAll('=', ':'),
    spaces: text.replaceAll('=', ' \t= ').replaceAll('\n', ' \n'),
    'a space as the separator': text.replaceAll('=', ' '),
    FALSE: text.replace('false', 'FALSE'),
    "Java's escapes": text.replace(' ', '\\ ').replace(':', '\\:').replace('é', '\\u00E9'),
  };
  for (const [form, content] of Object.entries(forms)) {
    it(`reads the same with ${form}`, () => {
      const { spans } = withSpans({ config: fileWith(content) });
      expect(['GET /café/:id', 'GET'].map((name) => spans.open(name).isRecording)).to.deep.equal([false, true]);
    });
  }

  const badLines = [
    'id.a=no',
    'id.a=',
    'id.a',
    'id.=false',
    'global.enable=true',
    'warn.a=1,5',
    'id.a=true # was false',
    'global.reloadinterval=-1',
  ];
  for (const line of badLines) {
    it(`names the file and line of "${line}" at start-up`, () => {
      const config = fileWith(`# comment\r\n\r\n${line}\r\n`);
      expect(() => createSpans({ service: 's', config })).to.throw(`${config}:3: `);
    });
  }

  it('is an error at start-up when missing', () => {
    const config = join(scratchFolder(), 'missing');
    expect(() => createSpans({ service: 's', config })).to.throw(`cannot read the config file ${config}`);
  });

  it('is named by THROUGHLINE_CONFIG, and its reloading keeps no process alive', async () => {
    const env = { ...process.env, THROUGHLINE_CONFIG: fileWith('global.reloadinterval=1\nid.a=false') };
    const source =
      "console.log(require('throughline/spans').createSpans({ service: 's', reporters: [{ report() {} }] }).open('a').isRecording)";
    expect((await node(['--eval', source], { env })).stdout).to.equal('false\n');
  });

  describe('on reload', () => {
    const RELOAD = 'global.reloadinterval=0.01\n';

    it('is noticed when rewritten, renamed over or relinked', async () => {
      const config = fileWith(RELOAD);
      const tracing = withSpans({ config });
      writeFileSync(config, `${RELOAD}id.Orders#load=false`);
      await until(() => checkout(tracing) === SKIPPED);
      renameSync(fileWith('global.enabletrace=false'), config);
      await until(() => checkout(tracing) === '');
      symlinkSync(fileWith(RELOAD), `${config}.new`);
      renameSync(`${config}.new`, config);
      await until(() => checkout(tracing) === EVERYTHING);
    });

    it('keeps the last good settings when bad, half written or missing, says so once each, and recovers', async () => {
      const config = fileWith(`${RELOAD}id.Orders#load=false`);
      const tracing = withSpans({ config });
      const damages = [
        () => writeFileSync(config, `${RELOAD}id.query=false\nid.Orders#load=fa`),
        () => writeFileSync(config, ''),
        () => rmSync(config),
      ];
      for (const [index, damage] of damages.entries()) {
        damage();
        await until(() => tracing.errors.length > index);
        await sleep(150);
        expect([tracing.errors.length, checkout(tracing)]).to.deep.equal([index + 1, SKIPPED]);
      }
      expect(tracing.errors[0].message).to.include(`${config}:3`);
      writeFileSync(config, RELOAD);
      await until(() => checkout(tracing) === EVERYTHING);
    });

    it('is not read again with an interval of 0, or after close()', async () => {
      const [once, closed] = ['global.reloadinterval=0', RELOAD].map(fileWith);
      const tracings = [once, closed].map((config) => withSpans({ config }));
      await tracings[1].spans.close();
      for (const config of [once, closed]) writeFileSync(config, 'bad');
      await sleep(250);
      expect(tracings.flatMap(({ errors }) => errors)).to.deep.equal([]);
    });
  });
});

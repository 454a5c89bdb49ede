import { expect } from 'chai';
import { ID, observed, withFields } from '../../support/tracing.js';
import { messagesOf } from '../helpers.js';

/** The fields, the headers that go on, and all complaints, after `seed` was read and `act` has run. */
function outcome(seed, act = () => {}, configure = withFields) {
  const { tracer, rejections, errors } = observed(configure);
  const withoutId = ({ [ID]: _, ...rest }) => rest;
  return tracer.run(() => {
    act(tracer);
    const said = [...rejections, ...messagesOf(errors)];
    return { fields: withoutId(tracer.snapshot()), sent: withoutId(tracer.carrier()), said };
  }, seed);
}
const setting = (name, value, seed) => outcome(seed, (tracer) => tracer.set(name, value));

describe("a field's value", () => {
  it('may have 256 characters, and whole surrogate pairs', () => {
    for (const userId of ['x'.repeat(256), '😀a😀', '']) expect(setting('userId', userId).fields).to.eql({ userId });
  });

  const refused = {
    'is no string, finite number or boolean': [null, Number.NaN, 1n],
    'is longer than 256 characters': ['x'.repeat(257)],
    'has half of a Unicode character': ['\ud83d', '\ud83da', '\ude00', 'a\ude00'],
  };
  for (const [reason, values] of Object.entries(refused)) {
    it(`is not set if it ${reason}`, () => {
      const said = [`The field userId was not set: its value ${reason}.`];
      for (const value of values) expect(setting('userId', value)).to.deep.equal({ fields: {}, sent: {}, said });
    });
  }

  it('goes into a header as it is only if it would be read back so', () => {
    const headers = {
      'a b': 'a b',
      "aUTF-8''b": "aUTF-8''b",
      "UTF-8''a b": "UTF-8''a b",
      "utf-8''a": "UTF-8''utf-8%27%27a",
      'é(*)': "UTF-8''%C3%A9%28%2a%29",
      null: "UTF-8''null",
      '': "UTF-8''",
    };
    for (const [tenant, header] of Object.entries(headers)) {
      expect(setting('tenant', tenant).sent).to.deep.equal({ 'X-Tenant-ID': header });
      for (const raw of [header, Buffer.from(header)])
        expect(outcome({ 'X-Tenant-ID': raw }).fields).to.eql({ tenant });
    }
  });

  it('is checked more strictly for a header than for baggage, also under its own name', () => {
    const reason = 'has a control character, double quote, backslash or angle bracket';
    expect(outcome({ tenant: '<', experiment: '<' })).to.deep.equal({
      fields: { experiment: '<' },
      sent: { baggage: 'experiment=%3C' },
      said: [`tenant: the value of tenant ${reason}`],
    });
    expect(outcome({ 'X-Tenant-ID': "UTF-8''%0a" }).said).to.eql([`tenant: the value of x-tenant-id ${reason}`]);
  });

  it('is taken from its name before its header or member, unless that is null', () => {
    const carried = { 'X-Tenant-ID': 'carried', baggage: 'experiment=carried' };
    expect(outcome({ ...carried, tenant: 1, experiment: false }).fields).to.eql({ tenant: 1, experiment: false });
    expect(outcome({ ...carried, tenant: null, experiment: null })).to.deep.include({
      fields: { tenant: 'carried', experiment: 'carried' },
      said: [],
    });
  });

  it('is refused once where the name is the header', () => {
    const { said } = outcome({ tenant: '<' }, undefined, (builder) => builder.field('Tenant', { header: 'TENANT' }));
    expect(said).to.deep.equal(['Tenant: the value of tenant has a double quote, backslash or angle bracket']);
  });
});

describe('the members of baggage', () => {
  const OVER = 'did not fit into 180 members and 8192 bytes';
  const members = (length) => Array.from({ length }, (_, index) => `k${index}=v`).join();

  it('fill 8192 bytes exactly, commas included', () => {
    const full = `a=1,b=${'x'.repeat(8186)}`;
    expect(outcome({ baggage: full })).to.deep.include({ sent: { baggage: full }, said: [] });
    expect(outcome({ baggage: `${full}x,c=1` })).to.deep.include({
      sent: { baggage: 'a=1,c=1' },
      said: [`baggage: 1 member(s) ${OVER}`],
    });
  });

  it('are counted when a field pushes one out', () => {
    expect(setting('experiment', 1, { baggage: members(179) }).said).to.deep.equal([]);
    expect(setting('experiment', 1, { baggage: members(180) })).to.deep.include({
      sent: { baggage: `experiment=1,${members(179)}` },
      said: [`After setting experiment, 1 baggage member(s) ${OVER}.`],
    });
  });

  it('are counted when malformed, but for empty ones', () => {
    expect(outcome({ baggage: [Buffer.from('a=1, ,bare,=1'), 7, 'b=é,c =2'] })).to.deep.include({
      sent: { baggage: 'a=1,c =2' },
      said: ['baggage: 4 member(s) are malformed'],
    });
  });

  it('give a field only if it travels in baggage, and are named when refused', () => {
    expect(outcome({ baggage: `tenant=a,userId=b,experiment=${'x'.repeat(257)}` })).to.deep.equal({
      fields: {},
      sent: { baggage: 'tenant=a,userId=b' },
      said: ['experiment: the value of experiment in baggage is longer than 256 characters'],
    });
  });
});

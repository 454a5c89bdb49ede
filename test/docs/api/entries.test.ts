import { expect } from 'chai';
import { API } from 'typescript/sync';
import { API_PAGES } from '../../support/markdown.js';
import { ROOT, textOf } from '../../support/process.js';
import { ENTRY_POINTS, readExports } from './declared.js';
import { idOf, readEntries } from './documented.js';
import { faultsOf } from './signatures.js';

/** Only Nest calls it, so there is no example to give. */
const WITHOUT_EXAMPLE = ['ThroughlineModule.configure'];

/** Pairs each export and member with its entry. Shared members may have theirs under the type that declares them. */
function pairUp(exports, entries) {
  const pairs = new Map();
  function add(type, member) {
    const id = member ? idOf({ owner: type.name, name: member.name }) : type.name;
    pairs.set(id, { id, type, member, entry: entries.get(id) });
  }
  for (const type of exports) {
    for (const member of type.members) {
      const { name, declaredIn } = member;
      const isShared = !entries.has(idOf({ owner: type.name, name })) && entries.has(declaredIn.name);
      if (isShared) add(declaredIn);
      add(isShared ? declaredIn : type, member);
    }
  }
  for (const type of exports) add(type);
  return [...pairs.values()];
}

const idsOf = (pairs) => pairs.map(({ id }) => id);

describe('the API reference', () => {
  let compiler;
  let entries;
  let pairs;

  before(() => {
    compiler = new API({ cwd: ROOT });
    entries = readEntries();
    pairs = pairUp(readExports(compiler), entries);
  });

  after(() => compiler.close());

  it('names each entry point', () => {
    const text = API_PAGES.map(textOf).join('');
    expect(ENTRY_POINTS.map(({ name }) => name).filter((name) => !text.includes(`\`${name}\``))).to.deep.equal([]);
  });

  it('has an entry for each export, member and option', () => {
    expect(idsOf(pairs.filter(({ entry }) => entry === undefined))).to.deep.equal([]);
  });

  it('has no entry for anything else', () => {
    const known = idsOf(pairs);
    expect([...entries.keys()].filter((id) => !known.includes(id))).to.deep.equal([]);
  });

  it('gives each function, constant and method a signature and an example', () => {
    const needsBoth = ({ type, member, entry }) =>
      member ? member.isMethod && !entry?.isInShape : type.isValue && !type.isClass;
    const needing = pairs.filter(needsBoth);
    expect(idsOf(needing.filter(({ entry }) => !entry?.signature)), 'no signature').to.deep.equal([]);
    expect(idsOf(needing.filter(({ entry }) => !entry?.hasExample)), 'no example').to.deep.equal(WITHOUT_EXAMPLE);
  });

  it('shows the real types and parameters', () => {
    expect(faultsOf(compiler, pairs)).to.deep.equal([]);
  });
});

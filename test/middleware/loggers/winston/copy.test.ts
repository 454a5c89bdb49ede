import { expect } from 'chai';
import { winstonFormat } from 'throughline/winston';
import { format } from 'winston';
import { winstonLogger } from '../../../support/loggers.js';
import { ID, observed, thrower } from '../../../support/tracing.js';

describe("winstonFormat's copy of an entry", () => {
  const { tracer } = observed();
  const copyOf = (entry) => tracer.run(() => winstonFormat(tracer).transform(entry), { [ID]: 'A' });
  const secrets = new WeakMap();

  it('keeps a key named __proto__ as a key', () => {
    const copy = copyOf(JSON.parse('{"__proto__":{"a":1}}'));
    expect([Object.keys(copy), copy.a]).to.deep.equal([['__proto__', ID], undefined]);
  });

  it("lets a format remove a frozen entry's keys", () => {
    const copy = copyOf(Object.freeze(Object.assign(new Error('boom'), { password: 'secret' })));
    expect([Reflect.deleteProperty(copy, 'password'), copy.password]).to.deep.equal([true, undefined]);
  });

  it('has no stack where the Error has none', () => {
    const error = new Error('boom');
    delete error.stack;
    expect(copyOf(error)).to.not.have.own.property('stack');
  });

  it("takes a write to an accessor itself, and calls neither of the caller's functions", () => {
    const accessor = { enumerable: true, get: thrower(), set: thrower() };
    const copy = copyOf(
      Object.defineProperties(new Error('boom'), { both: accessor, gone: accessor, read: { get: () => 1 } }),
    );
    copy.both = 2;
    delete copy.gone;
    expect(Object.getOwnPropertyDescriptor(copy, 'both')).to.deep.equal({
      value: 2,
      enumerable: true,
      writable: true,
      configurable: true,
    });
    expect([Reflect.set(copy, 'read', 2), copy.read, Object.keys(copy)]).to.deep.equal([false, 1, ['both', ID]]);
  });

  it('has the very prototype of a class without code, and the constructor and overrides of any', () => {
    class Bare extends RangeError {}
    class Base {
      kind() {
        return 'base';
      }
    }
    class Derived extends Base {
      kind() {
        return 'derived';
      }
    }
    expect(Object.getPrototypeOf(copyOf(new Bare()))).to.equal(Bare.prototype);
    const copy = copyOf(new Derived());
    expect([copy.constructor, copy.kind()]).to.deep.equal([Derived, 'derived']);
    for (const other of [copyOf(new Derived()), copyOf(copy)]) {
      expect(Object.getPrototypeOf(other)).to.equal(Object.getPrototypeOf(copy));
    }
    expect(Object.create(copy).kind()).to.equal('derived');
  });

  it('reaches private state through methods and setters, also as the copy of a copy', () => {
    class Counter {
      #count = 1;
      label = 'before';
      set count(value) {
        this.#count = value;
      }
      describe(more) {
        return { count: this.#count + more, label: this.label };
      }
    }
    const copy = Object.assign(copyOf(copyOf(new Counter())), { count: 2, label: 'after' });
    expect(copy.describe(1)).to.deep.equal({ count: 3, label: 'before' });
  });

  it('runs a method once, whether it returns nothing or throws', () => {
    let calls = 0;
    class Entry {
      touch() {
        calls++;
      }
      fail() {
        throw new RangeError(`call ${++calls}`);
      }
      get whole() {
        return { call: ++calls };
      }
      get empty() {
        calls++;
        return null;
      }
    }
    const copy = copyOf(new Entry());
    copy.touch();
    expect(() => copy.fail()).to.throw(RangeError, 'call 2');
    expect([copy.whole, copy.empty, calls]).to.deep.equal([{ call: 3 }, null, 4]);
  });

  it('shows in JSON what formats changed, removed and added, unless toJSON chooses its keys', () => {
    class Whole {
      #code = 7;
      changed = 1;
      removed = 1;
      masked = 'secret';
      toJSON() {
        return { ...this, masked: '***', code: this.#code };
      }
    }
    class Choosy extends Whole {
      toJSON() {
        return { changed: super.toJSON().changed };
      }
    }
    const [whole, choosy] = [new Whole(), new Choosy()].map((entry) => {
      const copy = Object.assign(copyOf(entry), { changed: 2, masked: 'other', added: 3 });
      delete copy.removed;
      return copy.toJSON();
    });
    expect([whole, choosy]).to.deep.equal([
      { changed: 2, masked: '***', code: 7, added: 3, [ID]: 'A' },
      { changed: 2 },
    ]);
  });

  it('keeps what a getter derives from a change, where the original has the same gaps', () => {
    class Entry {
      text = 'a';
      get view() {
        return { loud: this.text.toUpperCase(), missing: undefined };
      }
      get list() {
        return secrets.get(this);
      }
    }
    const entry = new Entry();
    secrets.set(entry, [1]);
    const copy = Object.assign(copyOf(entry), { text: 'b' });
    expect([copy.view.loud, copy.list]).to.deep.equal(['B', [1]]);
  });
});

describe('winstonFormat', () => {
  const { tracer } = observed();

  it('says what attach() takes', () => {
    for (const logger of [{ write() {} }, { log() {} }]) {
      expect(() => winstonFormat(tracer).attach(logger)).to.throw(TypeError, 'winstonFormat: the argument of attach()');
    }
  });

  it('leaves a write of what is no entry to the logger', () => {
    const written = [];
    const logger = winstonFormat(tracer).attach({ log() {}, write: (...args) => written.push(args) });
    expect([logger.write(null), logger.write('text', 'utf8'), written]).to.eql([1, 2, [[null], ['text', 'utf8']]]);
  });

  it('leaves no mark on a line of an attached logger, also after lines from before', () => {
    const traces = winstonFormat(tracer);
    const symbols = [];
    const look = format((info) => void symbols.push(Object.getOwnPropertySymbols(info).map(String)));
    const { logger } = winstonLogger(format.combine(traces, look()));
    logger.info('before');
    traces.attach(logger).info('after');
    expect(symbols).to.deep.equal([['Symbol(level)'], ['Symbol(level)']]);
  });
});

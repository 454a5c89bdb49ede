import Module, { createRequire } from 'node:module';

const { cache } = createRequire(import.meta.url);

/** What `load` gives from a fresh copy of the CommonJS `packages`, in which a private `member` has another name. */
export function withRenamed(member, packages, load) {
  const isTheirs = (file) => packages.some((name) => file.includes(`/node_modules/${name}/`));
  const forget = () => Object.entries(cache).filter(([file]) => isTheirs(file) && delete cache[file]);
  const loaded = forget();
  const { _compile } = Module.prototype;
  let count = 0;
  const rename = (source) => source.replace(new RegExp(`\\b${member}\\b`, 'g'), (name) => ++count && `${name}Renamed`);
  Module.prototype._compile = function (source, file, ...rest) {
    return _compile.call(this, isTheirs(file) ? rename(source) : source, file, ...rest);
  };
  try {
    const copy = load();
    if (count === 0) throw new Error(`${packages} has no ${member}`);
    return copy;
  } finally {
    Module.prototype._compile = _compile;
    forget();
    Object.assign(cache, Object.fromEntries(loaded));
  }
}

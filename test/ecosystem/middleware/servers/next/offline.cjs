// `next dev` asks the registry for its latest version, and has no setting against that.
const send = globalThis.fetch;
const LOOPBACK = ['localhost', '127.0.0.1', '[::1]', ''];

globalThis.fetch = async function fetch(input, init) {
  const { hostname } = new URL(input.url ?? input);
  if (!LOOPBACK.includes(hostname)) throw new TypeError(`The tests do not call ${hostname}.`);
  return send(input, init);
};

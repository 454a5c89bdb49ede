import { ask, type ErrorHandler } from '../../../lib/support/guard.js';
import { show } from '../../../lib/support/options.js';
import { portOf } from '../../../lib/support/port.js';

/** `host`, `host:port`, `*.suffix`, a RegExp for `host` or `host:port`, or a predicate on the URL. */
export type HostRule = string | RegExp | ((url: URL) => boolean);

type UrlTest = (url: URL) => boolean;

const HOST_PATTERN = /^(\*\.)?(\[[0-9a-f:.]+\]|[^\s*/:@?#\\]+)(?::(\d{1,5}))?$/i;

export function compileHosts(caller: string, hosts: HostRule | readonly HostRule[], report: ErrorHandler): UrlTest {
  const tests = [hosts].flat().map((rule): UrlTest => {
    // A predicate gets a copy, so that it cannot change where the call goes.
    if (typeof rule === 'function') return (url) => ask(report, 'hosts', () => rule(new URL(url)));
    // Unlike `test`, `search` keeps no position between calls of a /g pattern.
    if (rule instanceof RegExp) {
      return (url) => hostOf(url).search(rule) !== -1 || `${hostOf(url)}:${portOf(url)}`.search(rule) !== -1;
    }
    return compilePattern(caller, rule);
  });
  return (url) => tests.some((test) => test(url));
}

function compilePattern(caller: string, pattern: unknown): UrlTest {
  const [, wildcard, name, port] = (typeof pattern === 'string' && HOST_PATTERN.exec(pattern)) || [];
  if (name === undefined || !URL.canParse(`http://${name}:${port ?? ''}`)) {
    throw new TypeError(
      `${caller}: ${show(pattern)} in hosts must be 'host', 'host:port', '*.suffix', a RegExp or a function, ` +
        'with no scheme or path.',
    );
  }
  const host = hostOf(new URL(`http://${name}`));
  return (url) =>
    (wildcard ? hostOf(url).endsWith(`.${host}`) : hostOf(url) === host) &&
    (port === undefined || Number(port) === portOf(url));
}

function hostOf({ hostname }: URL): string {
  return hostname.endsWith('.') ? hostname.slice(0, -1) : hostname;
}

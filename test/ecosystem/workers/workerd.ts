import { join } from 'node:path';
import { build } from 'esbuild';
import { Log, LogLevel, Miniflare } from 'miniflare';

export const SOURCES = join(import.meta.dirname, 'sources');

/** The oldest compatibility dates that docs/integrations/workers.md names. */
export const DATE_FOR_IDS = '2025-09-15';
const DATE_FOR_SPANS = '2026-03-17';

/** One module, with the browser builds that wrangler would pick. `source` is a file in `sources/`, or `{ code }`. */
export async function bundle(source, plugins = []) {
  const { outputFiles } = await build({
    ...(source.code
      ? { stdin: { contents: source.code, loader: 'ts', resolveDir: SOURCES } }
      : { entryPoints: [join(SOURCES, source)] }),
    plugins,
    bundle: true,
    write: false,
    logLevel: 'error',
    format: 'esm',
    target: 'es2024',
    platform: 'browser',
    conditions: ['workerd', 'worker', 'browser', 'module'],
    external: ['node:*', 'cloudflare:*'],
  });
  return outputFiles[0].text;
}

/** Serves a Worker on loopback. It can reach nothing but loopback, and `lines` has what it prints. */
export async function startWorker(script, options = {}) {
  const lines = [];
  const miniflare = new Miniflare({
    name: 'main',
    modules: [{ type: 'ESModule', path: 'worker.js', contents: script }],
    compatibilityDate: DATE_FOR_SPANS,
    compatibilityFlags: ['nodejs_compat', 'enable_request_signal'],
    host: '127.0.0.1',
    // With no proxy of miniflare's in between, which would hide that a client has left.
    unsafeDirectSockets: [{ host: '127.0.0.1' }],
    cf: false,
    outboundService: { network: { allow: ['127.0.0.1/32'] } },
    log: new Log(LogLevel.NONE),
    handleStructuredLogs: ({ message }) => void lines.push(message),
    ...options,
  });
  const stop = () => miniflare.dispose();
  const { origin, port } = await miniflare.unsafeGetDirectURL().catch(async (error) => {
    await stop().catch(() => {});
    throw new Error([error.message, ...lines].join('\n'));
  });
  return { miniflare, url: origin, port: Number(port), lines, stop };
}

// A layer, since the app's own nuxt.config.ts is the recipe's.
export default {
  compatibilityDate: '2026-01-01',
  telemetry: false,
  devtools: { enabled: false },
  sourcemap: false,
  // It is a UUID unless it is given, and would be taken for an ID.
  buildId: 'test',
  routeRules: { '/static': { prerender: true }, '/kept': { swr: 3600 } },
};

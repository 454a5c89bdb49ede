/** A query's config with some changes. The caller's own may be frozen, or in use by other requests. */
export function changedConfig(config: { readonly values?: unknown }, changes: object): object {
  // SQL template tags make objects with getters on their prototypes.
  return Object.setPrototypeOf({ ...config, values: config.values, ...changes }, Object.getPrototypeOf(config));
}

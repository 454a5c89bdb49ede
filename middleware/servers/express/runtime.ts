/** Node 24 changed the cost of `AsyncLocalStorage.run`, and of changing an object's prototype. */
export const isNode24OrLater: boolean = Number.parseInt(process.versions.node, 10) >= 24;

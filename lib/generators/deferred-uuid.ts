let uuid: typeof import('uuid') | undefined;

/** Loads `uuid` at the first call: nothing else needs it, and it would add two thirds to the time we take to load. */
export function v7(): string {
  uuid ??= require('uuid') as typeof import('uuid');
  return uuid.v7();
}

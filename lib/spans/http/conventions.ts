import type { Attributes } from '../model/parts.js';

const KNOWN_METHODS = new Set([
  'GET',
  'POST',
  'PUT',
  'PATCH',
  'DELETE',
  'HEAD',
  'OPTIONS',
  'CONNECT',
  'TRACE',
  'QUERY',
]);

const MAX_METHOD_LENGTH = 64;

/** Finagle's and Zipkin's names for the moments at which a message is sent and received. */
export const WIRE_SEND = 'ws';
export const WIRE_RECEIVE = 'wr';

/** OpenTelemetry's conventions keep arbitrary methods out of span names. */
export function spanNameOf(method: string): string {
  return KNOWN_METHODS.has(method) ? method : 'HTTP';
}

/** A method is the client's text, so only the known ones are grouped by. */
export function methodAttributes(attributes: Attributes, method: string): void {
  const isKnown = KNOWN_METHODS.has(method);
  attributes['http.request.method'] = isKnown ? method : '_OTHER';
  if (!isKnown) attributes['http.request.method_original'] = method.slice(0, MAX_METHOD_LENGTH);
}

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

/** Finagle's and Zipkin's names for the moments at which a message is sent and received. */
export const WIRE_SEND = 'ws';
export const WIRE_RECEIVE = 'wr';

/** OpenTelemetry's conventions keep arbitrary methods out of span names. */
export function spanNameOf(method: string): string {
  return KNOWN_METHODS.has(method) ? method : 'HTTP';
}

export function methodAttributeOf(method: string): string {
  return KNOWN_METHODS.has(method) ? method : '_OTHER';
}

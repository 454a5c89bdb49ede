import type { Engine } from '../../../../lib/lifecycle/engine.js';
import type { Message } from '../../../../lib/lifecycle/served.js';
import { anObject } from '../../../../lib/support/options.js';
import type { LowerCaseHeaders } from '../../../../lib/values/seed.js';
import type { Incoming } from '../../core/incoming.js';
import type { NestRequest } from '../request.js';
import type { Envelope } from './transports.js';

/** A microservice's message, as the core and the user's callbacks see it. */
export class MessageIncoming implements Incoming {
  readonly headers: LowerCaseHeaders;
  readonly request: NestRequest;
  readonly #description: Message;

  constructor(engine: Engine, message: NonNullable<NestRequest['message']>, envelope: Envelope, isEvent: boolean) {
    const { system, socket } = envelope;
    const headers = inLowerCase(envelope.headers);
    this.headers = hasTrace(engine, headers) ? headers : { ...carriedInPayload(engine, message.data), ...headers };
    this.request = {
      method: '',
      url: '',
      headers: headers as NestRequest['headers'],
      query: {},
      hostname: '',
      ip: socket?.remoteAddress,
      socket,
      message,
    };
    this.#description = { protocol: 'message', system, pattern: message.pattern, isEvent };
  }

  describe(): Message {
    return this.#description;
  }

  /** `forward` is for reverse proxies, which pass on no messages. */
  rewrite(): void {}
}

function inLowerCase(headers: unknown): LowerCaseHeaders {
  // Bytes would be listed one by one.
  if (!anObject.test(headers) || ArrayBuffer.isView(headers)) return {};
  return Object.fromEntries(Object.entries(headers as object).map(([name, value]) => [name.toLowerCase(), value]));
}

function traceHeaders({ schema }: Engine): string[] {
  return schema.traces.flatMap(({ sources }) => sources);
}

function hasTrace(engine: Engine, headers: LowerCaseHeaders): boolean {
  return traceHeaders(engine).some((name) => headers[name.toLowerCase()] !== undefined);
}

/**
 * A caller may send `tracer.carrier()` as the payload's `trace`, for an interceptor to seed a lifecycle from. Ours then
 * has the same traces. It takes no fields from there, since a payload is often an end user's own text.
 */
function carriedInPayload(engine: Engine, data: unknown): LowerCaseHeaders {
  const carrier = inLowerCase(Object(data).trace);
  const names = [...traceHeaders(engine), ...(engine.extension?.headerNames ?? [])].map((name) => name.toLowerCase());
  return Object.fromEntries(Object.entries(carrier).filter(([name]) => names.includes(name)));
}

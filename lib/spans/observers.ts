import type { Extension } from '../lifecycle/extension.js';
import type { Propagation } from './formats/propagation.js';
import { ClientSpan } from './http/client-span.js';
import { ServerSpan } from './http/server-span.js';
import type { Scope } from './model/live-span.js';
import type { Recorder } from './model/recorder.js';

/** Picks the conventions by which a request or a call becomes a span. */
export function observers(recorder: Recorder, propagation: Propagation): Pick<Extension<Scope>, 'serve' | 'call'> {
  return {
    serve(scope, served) {
      if (served.protocol !== 'http') throw new TypeError(`No spans for ${served.protocol}.`);
      return new ServerSpan(recorder, scope, served);
    },
    call(scope, call) {
      if (call.protocol !== 'http') throw new TypeError(`No spans for ${call.protocol}.`);
      return new ClientSpan(recorder, propagation, scope, call);
    },
  };
}

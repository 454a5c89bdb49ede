import type { Extension } from '../lifecycle/extension.js';
import type { Propagation } from './formats/propagation.js';
import { ClientSpan } from './http/client-span.js';
import { ServerSpan } from './http/server-span.js';
import type { Scope } from './model/live-span.js';
import type { Recorder } from './model/recorder.js';
import { RpcClientSpan } from './rpc/client-span.js';
import { HandledMessageSpan, SentMessageSpan } from './rpc/message-span.js';
import { NamespaceSpan } from './rpc/namespace-span.js';
import { RpcServerSpan } from './rpc/server-span.js';

/** Picks the conventions by which a request or a call becomes a span. */
export function observers(recorder: Recorder, propagation: Propagation): Pick<Extension<Scope>, 'serve' | 'call'> {
  return {
    serve(scope, served) {
      if (served.protocol === 'http') return new ServerSpan(recorder, scope, served);
      if (served.protocol === 'grpc') return new RpcServerSpan(recorder, scope, served);
      if (served.protocol === 'message') return new HandledMessageSpan(recorder, scope, served);
      return new NamespaceSpan(recorder, scope, served);
    },
    call(scope, call) {
      if (call.protocol === 'http') return new ClientSpan(recorder, propagation, scope, call);
      if (call.protocol === 'message') return new SentMessageSpan(recorder, propagation, scope, call);
      return new RpcClientSpan(recorder, propagation, scope, call);
    },
  };
}

import type { Admission } from '../core/exchange.js';
import { Inbound } from '../core/inbound.js';
import type { Incoming } from '../core/incoming.js';

/** For messages and gateways, whose handlers may have been written to `start()` a lifecycle of their own. */
export class LenientInbound<Request> extends Inbound<Request> {
  override admit(request: Request, incoming: Incoming): Admission {
    const admission = super.admit(request, incoming);
    admission.lifecycle.allowsStart = true;
    return admission;
  }
}

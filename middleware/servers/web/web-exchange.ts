import { finished, type Readable } from 'node:stream';
import type { Outcome } from '../../../lib/lifecycle/served.js';
import type { ErrorHandler } from '../../../lib/support/guard.js';
import { type Admission, Exchange } from '../core/exchange.js';
import { heldBody, IS_BUN, IS_DENO, isStream, isWhole } from './body.js';
import { type BodyListener, relay } from './relay.js';
import { copyOf, isFetched, isResponse, type Responder, streamingCopyOf } from './responder.js';

const UNANSWERED: Outcome = { status: undefined, complete: false };

interface Mount {
  readonly echoes: boolean;
}

/** An exchange of which nothing is known but its `Request` and its `Response`. */
export class WebExchange extends Exchange implements Responder {
  readonly echoesOnResponse: boolean;
  /** A response whose body the framework knows to be a text. */
  knownText: unknown = undefined;
  readonly #mount: Mount;
  readonly #report: ErrorHandler;
  readonly #isHead: boolean;
  readonly #isUpgrade: boolean;
  /** Not on Deno, which prints a warning to whoever uses it. Deno cancels the body when the client has left. */
  readonly #signal: AbortSignal | undefined;
  readonly #hangUp = (): void => this.end(this.#ifCutShort);
  #ifCutShort = UNANSWERED;
  #isAnswered = false;

  constructor(admission: Admission, mount: Mount, request: Request) {
    super(admission);
    this.echoesOnResponse = mount.echoes;
    this.#mount = mount;
    this.#report = admission.engine.report;
    this.#isHead = request.method === 'HEAD';
    this.#isUpgrade = this.observer !== undefined && request.headers.has('upgrade');
    this.#signal = IS_DENO ? undefined : request.signal;
    if (this.#signal?.aborted) this.#hangUp();
    else this.#signal?.addEventListener('abort', this.#hangUp);
  }

  /** Whether the `Request` object comes to `mount` as a new request, as in a test that sends one many times. */
  isRepeatedAt(mount: Mount): boolean {
    return (this.#isAnswered || mount === this.#mount) && !this.isCurrent;
  }

  respond(result: unknown): unknown {
    this.#leaveHandler();
    try {
      if (isResponse(result)) return this.#send(result);
      // On Bun, a handler that has upgraded the connection returns nothing.
      this.end({ status: this.#isUpgrade ? 101 : undefined, complete: true });
    } catch (error) {
      this.#report(error);
      this.#hangUp();
    }
    return result;
  }

  fail(error: unknown): void {
    this.#leaveHandler();
    this.observer?.caught(error);
    this.end(UNANSWERED);
  }

  override end(outcome: Outcome): void {
    this.#signal?.removeEventListener('abort', this.#hangUp);
    super.end(outcome);
  }

  #leaveHandler(): void {
    this.#isAnswered = true;
    this.stopChecking();
  }

  #send(response: Response): Response {
    const { status } = response;
    const held = heldBody(response);
    const body = held === undefined && response !== this.knownText && !isWhole(response) ? response.body : held;
    let sent = response;
    if (isStream(body) && !body.locked) {
      sent = this.#follow(response, body, held !== undefined);
      // Hono drops the body of a HEAD request without cancelling it.
      if (!this.#isHead) return this.#echo(sent, response);
    } else if (this.echoesOnResponse && status >= 200 && !isStream(body)) {
      // Requests can share a response that sending does not use up, so the echo goes on a copy.
      if (body !== undefined) sent = copyOf(response, body);
      else if (this.#isHead) sent = copyOf(response, response.clone().body);
    }
    this.#echo(sent, response);
    this.end({ status, complete: true });
    return sent;
  }

  /** Ends the lifecycle with the body. */
  #follow(response: Response, body: ReadableStream, isHeld: boolean): Response {
    const { status, headers } = response;
    const contentType = headers.get('content-type') ?? undefined;
    this.#ifCutShort = { status, complete: false, contentType };
    const listener: BodyListener = {
      ended: (complete) => this.end({ status, complete, contentType }),
      failed: (error) => {
        this.observer?.caught(error);
        this.end({ status, complete: false, contentType });
      },
    };
    if (IS_BUN) {
      // Bun's streams keep the context in which they were made, and a relay would hide a length and type that it knows.
      finished(body as unknown as Readable, (error) => (error ? listener.failed(error) : listener.ended(true)));
      return response;
    }
    if (isHeld) return copyOf(response, relay(body, this, false, listener));
    return streamingCopyOf(response, relay(body, this, contentType !== undefined && !isFetched(response), listener));
  }

  /** A header that the handler has set itself stays, as it does on Node's `res`. */
  #echo(sent: Response, original: Response): Response {
    if (!this.echoesOnResponse) return sent;
    const { headers } = sent;
    try {
      this.lifecycle.forEach((name, value) => {
        if (!headers.has(name) || isFetched(original)) headers.set(name, value);
      });
    } catch {
      // What is still immutable cannot be copied either: an upgrade, `Response.error()`, a body that is used up.
    }
    return sent;
  }
}

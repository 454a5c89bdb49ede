import { finished, type Readable } from 'node:stream';
import type { Outcome } from '../../../lib/lifecycle/served.js';
import { shareClass, sharedSymbol } from '../../../lib/support/shared.js';
import { type Admission, Exchange } from '../core/exchange.js';
import type { Inbound } from '../core/inbound.js';
import { heldBy, IS_BUN, IS_DENO, isWhole } from './private-members.js';
import { isNativeStream, isStream, needsOwnStream, relay } from './relay.js';
import { isPassedOn, isResponse, type Responder, streamingCopyOf } from './responder.js';

export type Mount = Pick<Inbound<unknown>, 'echoes' | 'engine'>;

const UNANSWERED: Outcome = { status: undefined, complete: false };

/** An exchange of which nothing is known but its `Request` and its `Response`. */
export class WebExchange extends Exchange implements Responder {
  static {
    shareClass(WebExchange, sharedSymbol('WebExchange'));
  }

  /** A response whose body the framework knows to be a text. */
  knownText: unknown = undefined;
  readonly #mount: Mount;
  readonly #isHead: boolean;
  readonly #isUpgrade: boolean;
  /** Not on Deno, which prints a warning to whoever uses it. Deno cancels the body when the client has left. */
  readonly #signal: AbortSignal | undefined;
  readonly #hangUp = (): void => this.end(this.#ifCutShort);
  #ifCutShort = UNANSWERED;
  #isAnswered = false;

  constructor(admission: Admission, mount: Mount, request: Request) {
    super(admission);
    this.#mount = mount;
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
      this.#mount.engine.report(error);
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
    const held = heldBy(response);
    const body = held ? held.body : response === this.knownText || isWhole(response) ? undefined : response.body;
    let sent = response;
    // A polyfill's body may stay locked, and yet be sent again.
    if (isStream(body) && !(body.locked && isNativeStream(body))) {
      const isFollowed = !needsOwnStream(response, body);
      sent = isFollowed ? this.#follow(response, body, held !== undefined) : streamingCopyOf(response, body);
      // Hono drops the body of a HEAD request without cancelling it.
      if (isFollowed && !this.#isHead) return this.#echo(sent, response);
    } else if (this.#mount.echoes && status >= 200 && !isStream(body)) {
      // Requests can share a response that sending does not use up, so the echo goes on a copy.
      if (body !== undefined) sent = new Response(body, response);
      else if (this.#isHead) sent = new Response(response.clone().body, response);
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
    const end = (complete: boolean): void => this.end({ status, complete, contentType });
    if (IS_BUN && isNativeStream(body)) {
      // Bun's streams keep the context in which they were made, and a relay would hide a length and type that it knows.
      finished(body as unknown as Readable, (error) => {
        if (error) this.observer?.caught(error);
        end(!error);
      });
      return response;
    }
    if (isHeld) return new Response(relay(body, this, end), response);
    return streamingCopyOf(response, relay(body, this, end, contentType !== undefined && !response.url));
  }

  /** A header that the handler has set itself stays, as it does on Node's `res`. */
  #echo(sent: Response, original: Response): Response {
    if (!this.#mount.echoes) return sent;
    const { headers } = sent;
    try {
      this.lifecycle.forEach((name, value) => {
        if (!headers.has(name) || isPassedOn(original)) headers.set(name, value);
      });
    } catch {
      // What is still immutable cannot be copied either: an upgrade, `Response.error()`, a body that is used up.
    }
    return sent;
  }
}

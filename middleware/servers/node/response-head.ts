import type { Duplex } from 'node:stream';
import { around } from '../../../lib/support/around.js';

/** Whoever hears of a response that is written by hand. */
export interface HeadListener {
  /** Gets the head before it is sent, and returns the header lines to add. */
  onHead(status: number, head: string): string;
  /** What is being sent is no HTTP response. */
  onOther(): void;
}

/** Four times what Node's client accepts. */
const MAX_HEAD_BYTES = 65_536;
const START = 'HTTP/1.';
/** Interim responses, and then the final head up to its empty line. */
const HEAD =
  /^(?:HTTP\/1\.\d 10[023].*\r?\n(?:.+\r?\n)*\r?\n)*(HTTP\/1\.\d (?!10[023])(\d{3}).*\r?\n(?:.+\r?\n)*)(?=\r?\n)/;

/** An upgrade has no `res`: its response is bytes on the socket, in any number of writes. None is held back. */
export function watchHead(socket: Duplex, listener: HeadListener): void {
  /** `undefined` once there is nothing more to look for. */
  let sent: string | undefined = '';

  function amend(before: string, chunk: Buffer): Buffer | undefined {
    const text = before + chunk.toString('latin1', 0, MAX_HEAD_BYTES - before.length);
    const [whole, head, status] = HEAD.exec(text) ?? [];
    if (whole === undefined) {
      sent = text.length < MAX_HEAD_BYTES && START.startsWith(text.slice(0, START.length)) ? text : undefined;
      if (sent === undefined) listener.onOther();
      return undefined;
    }
    sent = undefined;
    const lines = listener.onHead(Number(status), head as string);
    const at = whole.length - before.length;
    // Below 0, half of the empty line has gone already.
    if (lines === '' || at < 0) return undefined;
    return Buffer.concat([chunk.subarray(0, at), Buffer.from(lines, 'latin1'), chunk.subarray(at)]);
  }

  for (const name of ['write', 'end'] as const) {
    around(socket as Record<typeof name, (...args: unknown[]) => unknown>, name, (send) => (...args) => {
      if (sent === undefined) return send(...args);
      const chunk = bytesOf(args[0], args[1]);
      const amended = chunk && amend(sent, chunk);
      return amended ? send(amended, ...args.slice(1)) : send(...args);
    });
  }
}

function bytesOf(chunk: unknown, encoding: unknown): Buffer | undefined {
  if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (typeof chunk !== 'string') return undefined;
  return Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : undefined);
}

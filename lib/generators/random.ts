import { randomFillSync } from 'node:crypto';

const BLOCK_BYTES = 16_384;

let block = Buffer.alloc(0);
let blockOffset = 0;

/** Reserves bytes of the block and returns where they start. One system call serves a thousand IDs. */
function take(bytes: number): number {
  if (blockOffset + bytes > block.length) {
    block = randomFillSync(block.length === 0 ? Buffer.allocUnsafeSlow(BLOCK_BYTES) : block);
    blockOffset = 0;
  }
  blockOffset += bytes;
  return blockOffset - bytes;
}

export function randomText(bytes: number, encoding: 'hex' | 'base64url'): string {
  const start = take(bytes);
  return block.toString(encoding, start, start + bytes);
}

export function randomByte(): number {
  const start = take(1);
  return block.readUInt8(start);
}

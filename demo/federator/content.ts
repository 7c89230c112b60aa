import { createCipheriv, createHash } from 'node:crypto';

/** File content generated in chunks, never all in memory. Deterministic for a size and seed. */
interface Generated {
  size: number;
  seed?: string;
}

export type Content = string | Uint8Array | Generated;

export function sizeOf(content: Content): number {
  const inMemory = typeof content === 'string' || content instanceof Uint8Array;
  return inMemory ? Buffer.byteLength(content) : content.size;
}

export function* chunksOf(content: Content, chunkSize = 1_000_000): Generator<Buffer> {
  const size = sizeOf(content);
  const read = readerOf(content);
  for (let start = 0; start < size; start += chunkSize) {
    yield read(start, Math.min(chunkSize, size - start));
  }
}

function readerOf(content: Content): (start: number, length: number) => Buffer {
  if (typeof content === 'string' || content instanceof Uint8Array) {
    const bytes = Buffer.from(content);
    return (start, length) => bytes.subarray(start, start + length);
  }
  const key = createHash('sha256')
    .update(content.seed ?? '')
    .digest();
  const keystream = createCipheriv('aes-256-ctr', key, Buffer.alloc(16));
  return (_start, length) => keystream.update(Buffer.alloc(length));
}

/** Lower-case hex. */
export function sha256Of(content: Content): string {
  const hash = createHash('sha256');
  for (const chunk of chunksOf(content)) hash.update(chunk);
  return hash.digest('hex');
}

import { compressionsAlgorithms } from '@platformatic/kafka';
import { decompress } from 'fzstd';

const JAVA_SNAPPY = { magic: Buffer.from('\x82SNAPPY\0', 'latin1'), headerBytes: 16 };
const SIZE_BYTES = 4;

const { snappy, zstd } = compressionsAlgorithms;
const bareSnappy = snappy.decompressSync;

/**
 * Patches the client library's decompressors, since a topic's settings may make the broker compress
 * batches. The library reads zstd only on Node 22 or later, and snappy only without Java's framing.
 */
export function patchDecompressors(): void {
  Object.assign(snappy, { decompressSync: unframed });
  Object.assign(zstd, { decompressSync: (data: Buffer) => Buffer.from(decompress(data)) });
}

function unframed(data: Buffer): Buffer {
  const { magic, headerBytes } = JAVA_SNAPPY;
  if (!data.subarray(0, magic.length).equals(magic)) return bareSnappy(data);
  const blocks: Buffer[] = [];
  for (let at = headerBytes; at < data.length;) {
    const end = at + SIZE_BYTES + data.readUInt32BE(at);
    blocks.push(bareSnappy(data.subarray(at + SIZE_BYTES, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}

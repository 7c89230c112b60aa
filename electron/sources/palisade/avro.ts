import { inflateRawSync } from 'node:zlib';
import type avro from 'avsc';
import * as z from 'zod';
import { codeOf, Failure, messageOf } from '../../../shared/failure.ts';
import type { ResourceView } from '../../../shared/sources/palisade/model.ts';
import { count, formatBytes } from '../../../shared/text/format.ts';
import { type Decode, decoderFor, TooManyItems } from './avro-types.ts';

// Parses the container here, since avsc's decoder has no limits and ignores truncation.

const MAGIC = Buffer.from('Obj\x01');
const SYNC_BYTES = 16;
const CHECKSUM_BYTES = 4;
const MAX_BLOCK_BYTES = 64_000_000;
const MAX_ROWS_PER_BLOCK = 5_000_000;
const ROWS_PER_BATCH = 1000;

const long = decoderFor('long');
const metadata = decoderFor({ type: 'map', values: 'bytes' });
const amount = z.int().nonnegative();
const headerSchema = z.object({
  'avro.schema': z.instanceof(Buffer),
  'avro.codec': z.instanceof(Buffer).optional(),
});

export const isAvro = ({ mediaType }: ResourceView) => /avro/i.test(mediaType);

const unreadable = (why: string, details?: string) =>
  new Failure('avro.unreadable', `It cannot be read as Avro: ${why}.`, { details });

export async function* avroAsJsonLines(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const rows of avroRows(bytes)) yield Buffer.from(`${rows.join('\n')}\n`);
}

/** Yields the rows of an object container file as JSON, in batches. */
export async function* avroRows(bytes: AsyncIterable<Buffer>): AsyncGenerator<string[]> {
  const input = new Input(bytes[Symbol.asyncIterator]());
  try {
    if (!(await input.take(MAGIC.length)).equals(MAGIC)) throw unreadable('it has no Avro header');
    const header = headerSchema.parse(await input.read(metadata));
    const sync = await input.take(SYNC_BYTES);
    const schema = JSON.parse(header['avro.schema'].toString()) as avro.Schema;
    const decode = decoderFor(schema);
    const unpack = await codec(header['avro.codec']?.toString() ?? 'null');
    while (await input.has(1)) {
      const rows = amount.parse(await input.read(long));
      const block = unpack(await input.take(amount.parse(await input.read(long))));
      if (!(await input.take(SYNC_BYTES)).equals(sync)) throw unreadable('a block is damaged');
      yield* rowsIn(block, rows, decode);
    }
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    if (error instanceof TooManyItems) throw unreadable(error.message);
    throw error instanceof Failure ? error : unreadable('it is damaged', messageOf(error));
  }
}

function* rowsIn(block: Buffer, total: number, decode: Decode): Generator<string[]> {
  if (total > MAX_ROWS_PER_BLOCK) {
    throw unreadable(`a block has more than ${count(MAX_ROWS_PER_BLOCK, 'row')}`);
  }
  const rows: string[] = [];
  let position = 0;
  for (let index = 0; index < total; index++) {
    const { value, offset } = decode(block, position);
    if (offset < 0) throw unreadable('a block is too short');
    position = offset;
    if (rows.push(JSON.stringify(value, asJson)) === ROWS_PER_BATCH) yield rows.splice(0);
  }
  if (position !== block.length) throw unreadable('a block is too long');
  if (rows.length > 0) yield rows;
}

/** Encodes bytes as base64, and NaN and the infinities as strings. */
function asJson(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (Buffer.isBuffer(original)) return original.toString('base64');
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

async function codec(name: string): Promise<(block: Buffer) => Buffer> {
  if (name === 'null') return (block) => block;
  if (name === 'deflate')
    return (block) => inflateRawSync(block, { maxOutputLength: MAX_BLOCK_BYTES });
  if (name !== 'snappy') throw unreadable(`it is compressed with ${name.slice(0, 40)}`);
  const { snappyDecompress } = await import('@platformatic/wasm-utils');
  return (block) => {
    // A Snappy block starts with its uncompressed length as a varint.
    const digits = block.subarray(0, block.findIndex((byte) => byte < 0x80) + 1);
    const size = digits.reduceRight((sum, byte) => sum * 0x80 + (byte & 0x7f), 0);
    if (size > MAX_BLOCK_BYTES) throw tooLarge();
    return Buffer.from(snappyDecompress(block.subarray(0, -CHECKSUM_BYTES)));
  };
}

const tooLarge = () => unreadable(`a block is larger than ${formatBytes(MAX_BLOCK_BYTES)}`);

class Input {
  private buffered = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  async has(size: number): Promise<boolean> {
    if (size > MAX_BLOCK_BYTES) throw tooLarge();
    const parts: Buffer[] = [this.buffered];
    let length = this.buffered.length;
    while (length < size) {
      const chunk = await this.chunks.next();
      if (chunk.done) break;
      parts.push(chunk.value);
      length += chunk.value.length;
    }
    if (parts.length > 1) this.buffered = Buffer.concat(parts);
    return length >= size;
  }

  async take(size: number): Promise<Buffer> {
    if (!(await this.has(size))) throw unreadable('it ends too soon');
    const taken = this.buffered.subarray(0, size);
    this.buffered = this.buffered.subarray(size);
    return taken;
  }

  async read(decode: Decode): Promise<unknown> {
    for (;;) {
      const { value, offset } = decode(this.buffered, 0);
      if (offset >= 0) {
        await this.take(offset);
        return value;
      }
      const { length } = this.buffered;
      await this.has(length * 2 + 1);
      if (this.buffered.length === length) throw unreadable('it ends too soon');
    }
  }
}

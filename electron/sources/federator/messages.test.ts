import fc from 'fast-check';
import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { FileDecoder } from './decoder.ts';
import {
  decodeFileEvent,
  decodeRecord,
  encodeFilesRequest,
  encodeRecordsRequest,
} from './messages.ts';

const contract = new protobuf.Root().loadSync('resources/federator.proto', { keepCase: true });
const encode = (name, fields) => {
  const type = contract.lookupType(name);
  return Buffer.from(type.encode(type.fromObject(fields)).finish());
};
const seeded = { seed: 3, numRuns: 300 };
const int64 = fc.oneof(
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.bigInt(2n ** 53n - 3n, 2n ** 53n + 3n),
  fc.bigInt(0n, 300n),
);
const text = fc.string({ unit: 'binary' });
const bytes = fc.uint8Array({ maxLength: 300, size: 'max' }).map((array) => Buffer.from(array));

test('a record reads as protobufjs wrote it, with unknown fields skipped', () => {
  const unknown = protobuf.Writer.create()
    .uint32(72)
    .uint64(9)
    .uint32(81)
    .double(1)
    .uint32(93)
    .float(1)
    .finish();
  const records = fc.record({
    offset: int64,
    key: bytes,
    value: bytes,
    headers: fc.array(fc.tuple(text, text)),
  });
  fc.assert(
    fc.property(records, text, (record, Topic) => {
      const Shared = record.headers.map(([Key, Value]) => ({ Key, Value }));
      const message = encode('KafkaByteBatch', {
        Topic,
        Shared,
        Offset: String(record.offset),
        Key: record.key,
        Value: record.value,
      });
      expect(decodeRecord(Buffer.concat([unknown, message]))).toEqual(record);
    }),
    seeded,
  );
});

const encodeChunk = (chunk) =>
  encode('FileStreamEvent', {
    chunk: {
      file_name: chunk.name,
      chunk_data: chunk.data,
      chunk_index: chunk.index,
      total_chunks: chunk.total,
      is_last_chunk: chunk.last,
      file_checksum: chunk.checksum,
      file_size: String(chunk.size),
      file_sequence_id: String(chunk.offset),
    },
  });

test('chunks and warnings read as protobufjs wrote them', () => {
  const chunks = fc.record({
    offset: int64,
    name: text,
    data: bytes,
    index: fc.integer(),
    total: fc.integer(),
    last: fc.boolean(),
    checksum: text,
    size: fc.maxSafeNat(),
  });
  fc.assert(
    fc.property(chunks, (chunk) => {
      expect(decodeFileEvent(encodeChunk(chunk))).toEqual({ kind: 'chunk', ...chunk });
      const { offset, name: reason, checksum: details } = chunk;
      const warning = { skipped_sequence_id: String(offset), reason, details };
      expect(decodeFileEvent(encode('FileStreamEvent', { warning }))).toEqual({
        kind: 'warning',
        offset,
        reason,
        details,
      });
    }),
    seeded,
  );
});

test('protobufjs reads the requests', () => {
  const decode = (name, message) =>
    Object.values(contract.lookupType(name).decode(message).toJSON());
  fc.assert(
    fc.property(text.filter(Boolean), int64.filter(Boolean), (topic, from) => {
      expect(decode('TopicRequest', encodeRecordsRequest(topic, from))).toEqual([
        topic,
        String(from),
      ]);
      expect(decode('FileStreamRequest', encodeFilesRequest(topic, from))).toEqual([
        topic,
        String(from),
      ]);
    }),
    seeded,
  );
});

test('a message that is cut short is refused', () => {
  const message = encode('KafkaByteBatch', { Value: Buffer.alloc(200) });
  for (let length = 1; length < message.length; length++) {
    expect(() => decodeRecord(message.subarray(0, length))).toThrow(RangeError);
  }
});

const first = { offset: 4n, name: 'a', size: 2, total: 2, index: 0, data: Buffer.from('x') };
const second = { ...first, index: 1 };
const marker = { ...first, index: 2, data: undefined, last: true, checksum: 'A'.repeat(64) };

test.each([
  ['chunk 1 arrived where 0 was expected', [second]],
  ['chunk 0 arrived where 1 was expected', [first, first]],
  ['broke off', [first, { ...first, offset: 5n }]],
  ['changed between chunks', [first, { ...second, name: 'b' }]],
  ['more than the 2 bytes', [first, { ...second, data: Buffer.from('xy') }]],
  ['more than the 2 chunks', [first, second, { ...first, index: 2 }]],
  ['1 of 2 chunks', [first, { ...marker, index: 1 }]],
  ['1 of 2 bytes', [first, { ...second, data: undefined }, marker]],
  ['no SHA-256', [first, second, { ...marker, checksum: '' }]],
])('a file is not ended when: %s', (fault, chunks) => {
  const decoder = new FileDecoder();
  expect(() => chunks.forEach((chunk) => decoder.put(encodeChunk(chunk)))).toThrow(fault);
  expect(decoder.take().map(({ kind }) => kind)).not.toContain('file-end');
});

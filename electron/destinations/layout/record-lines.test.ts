import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RecordLines } from './record-lines.ts';

const field = (name, bytes) =>
  isUtf8(bytes) ? { [name]: bytes.toString() } : { [`${name}Base64`]: bytes.toString('base64') };

function agreesWithJson(records) {
  const lines = new RecordLines();
  const written = Buffer.concat([
    ...records.flatMap((record) => [...lines.add([record])]),
    lines.end(),
  ]);
  const expected = records.map(
    ({ offset, key, headers, value }) =>
      `${JSON.stringify({ offset: `${offset}`, ...field('key', key), headers, ...field('value', value) })}\n`,
  );
  return written.equals(Buffer.from(expected.join('')));
}

test('lines are what JSON.stringify would write', () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: 'binary-ascii' }));
  const bytes = fc.oneof(text, fc.uint8Array()).map((data) => Buffer.from(data));
  const headers = fc.array(fc.tuple(fc.constantFrom('a', 'b'), fc.oneof(fc.constant(''), text)), {
    maxLength: 2,
  });
  const record = fc.record({
    offset: fc.bigInt(0n, 2n ** 63n - 1n),
    key: bytes,
    headers,
    value: bytes,
  });
  fc.assert(fc.property(fc.array(record), agreesWithJson), { seed: 7, numRuns: 300 });
});

test('every character is escaped wherever it falls among four bytes', () => {
  const characters = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code));
  const values = characters.flatMap((character) =>
    [0, 1, 2, 3].flatMap((before) =>
      ['a', '€', character].map((other) => 'a'.repeat(before) + character + other.repeat(7)),
    ),
  );
  const record = (text) => ({
    offset: 0n,
    key: Buffer.alloc(0),
    headers: [],
    value: Buffer.from(text),
  });
  expect(agreesWithJson(values.map(record))).toBe(true);
});

test.each([
  ['text', '€\u0001"'],
  ['binary', Buffer.from([0xff, 1, 2, 3, 4])],
])('%s values may span buffers', (_, fill) => {
  const value = Buffer.alloc(2_500_000, fill);
  expect(
    agreesWithJson(
      [0n, 1n].map((offset) => ({ offset, key: Buffer.alloc(0), headers: [], value })),
    ),
  ).toBe(true);
});

test('a large value is encoded only as fast as its buffers are taken', () => {
  const value = Buffer.alloc(8_000_000, 'a');
  const buffers = new RecordLines().add([{ offset: 0n, key: Buffer.alloc(0), headers: [], value }]);
  const first = buffers[Symbol.iterator]().next().value;
  value.fill('b', 4_000_000);
  expect([first.includes('b'), Buffer.concat([...buffers]).includes('bbbb')]).toEqual([
    false,
    true,
  ]);
});

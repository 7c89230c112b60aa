import { deleteRecordsV2, deleteTopicsV6 } from '@platformatic/kafka';
import { expect, test, vi } from 'vitest';
import { nameOf } from '../../../electron/transfer/product-name.ts';
import { verify } from '../../../electron/transfer/receipts/verify.ts';
import { CountingDialler, levels } from '../../support/kafka.ts';
import { range } from '../../support/pulls.ts';
import { productOf, writerOf } from '../../support/receipts.ts';
import { findingsIn, large, leaveTransactionOpen, write } from './writing.ts';

export function receiptTests({ newPlace }) {
  test('opening costs the same with many receipts, and each is found among aborted ones', async () => {
    const place = newPlace();
    const cost = async () => {
      const dialler = new CountingDialler();
      await place.connect({ dialler }).open(nameOf(levels));
      return dialler;
    };
    await write(place.connect(), ['first']);
    const few = await cost();
    for (let round = 0; round < 3; round++) {
      const pull = await writerOf(place.connect(), levels, { purpose: 'why '.repeat(5000) });
      for (const index of range(0, 20)) await pull.record(`${index}`).then(pull.flush);
      // The receipt is sent, and the commit never is.
      const { transactions } = pull.ledger.context;
      vi.spyOn(transactions, 'commit').mockRejectedValue(new Error('Killed'));
      await pull.record('lost');
      await expect(pull.end()).rejects.toThrow('Killed');
    }
    const { id } = nameOf(levels);
    expect(await place.connect().lastNumber(id)).toBe(61);
    await write(place.connect(), ['last']);
    const many = await cost();
    expect(many.requests).toBeLessThanOrEqual(few.requests + 2);
    expect(many.received).toBeLessThan(few.received + 100);
    expect(await verify(place.connect(), {})).toMatchObject({ ok: true, receipts: 62 });
    const stored = await place.values({ name: place.receiptsTopic });
    for (const number of [62, 1, 21, 22, 42, 61, 63]) {
      expect(await place.connect().receipt(id, number)).toBe(stored[number - 1]);
    }
  });

  test('a topic that would let them expire is refused', async () => {
    const place = newPlace();
    await place.createTopic(place.receiptsTopic);
    await expect(write(place.connect(), ['a'])).rejects.toMatchObject({
      code: 'kafka.receipts-expire',
    });
  });

  const deleteUpTo = (place, name, offset) =>
    place.send(deleteRecordsV2, [{ name, partitions: [{ partitionIndex: 0, offset }] }], 30_000);

  test('deleted ones are not taken for a fresh start', async () => {
    const place = newPlace();
    await write(place.connect(), ['a']);
    await deleteUpTo(place, place.receiptsTopic, -1n);
    await expect(write(place.connect(), ['a'])).rejects.toMatchObject({
      code: 'destination.damaged',
    });
  });

  test.each([
    ['before its first write', false],
    ['between two commits', true],
  ])('a pull whose receipts topic is created anew %s commits nothing', async (_, hasWritten) => {
    const place = newPlace();
    for (const value of ['a', 'b']) await write(place.connect(), [value]);
    const pull = await writerOf(place.connect(), levels);
    if (hasWritten) await pull.record('c').then(pull.flush);
    const before = await place.values();
    await place.send(deleteTopicsV6, [{ name: place.receiptsTopic }], 30_000);
    await expect.poll(() => place.values({ name: place.receiptsTopic })).toEqual([]);
    await place.createTopic(place.receiptsTopic, { 'retention.ms': '-1' });
    await pull.record('d');
    await expect(pull.end()).rejects.toMatchObject({ code: 'destination.missing' });
    expect(await place.values()).toEqual(before);
    expect(await place.values({ name: place.receiptsTopic })).toEqual([]);
  });

  test('a receipts topic that is deleted during a pull is reported as missing', async () => {
    const place = newPlace();
    const destination = place.connect();
    await write(destination, ['a']);
    await place.send(deleteTopicsV6, [{ name: place.receiptsTopic }], 30_000);
    await expect.poll(() => place.values({ name: place.receiptsTopic })).toEqual([]);
    const { id } = nameOf(levels);
    await expect(destination.lastNumber(id)).rejects.toMatchObject({ code: 'destination.missing' });
    expect(await destination.lastNumber(id)).toBe(0);
  });

  test('verify reads the records again, and names those that are gone', async () => {
    const place = newPlace();
    await write(place.connect(), ['a', 'b']);
    await write(place.connect(), ['c']);
    await deleteUpTo(place, place.topic, 1n);
    expect(await findingsIn(place)).toMatchObject([
      { kind: 'missing', path: `${place.topic}/0/0-1` },
    ]);
  });

  test('verify notices another record at the same offset', async () => {
    const place = newPlace();
    await write(place.connect(), ['a']);
    await place.send(deleteTopicsV6, [{ name: place.topic }], 30_000);
    await expect.poll(() => place.values()).toEqual([]);
    await write(place.connect(), ['b'], productOf('records', { producer: 'Coast' }));
    expect(await findingsIn(place)).toMatchObject([{ kind: 'changed' }]);
  });

  test.each(['gzip', 'snappy', 'lz4', 'zstd'])('they are read back from %s', async (type) => {
    const place = newPlace();
    const settings = { 'compression.type': type, 'retention.ms': '-1' };
    for (const name of [place.topic, place.receiptsTopic]) await place.createTopic(name, settings);
    await write(place.connect(), [large('a'), 'b']);
    expect(await verify(place.connect(), {})).toMatchObject({ ok: true, records: 2 });
  });

  test('verify tells apart the products that share a topic', async () => {
    const place = newPlace();
    const first = await leaveTransactionOpen(place);
    await write(place.connect(), ['between'], productOf('records', { producer: 'Coast' }));
    expect(await findingsIn(place)).toEqual([]);
    await first.record('after');
    await first.end();
    expect(await verify(place.connect(), {})).toMatchObject({ ok: true, records: 4 });
  });
}

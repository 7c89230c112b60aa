import { expect, test } from 'vitest';
import { verifyDestination } from '../../../electron/app/pulls/receipts.ts';
import { levels } from '../../support/kafka.ts';
import { file, range, record } from '../../support/pulls.ts';
import { queryClientOf, startQueryServer } from '../../support/queries.ts';
import { writerOf } from '../../support/receipts.ts';
import { findingsIn, short, write } from './writing.ts';

export function recordTests({ fixture, newPlace }) {
  test('headers keep their order, repeated names and empty values', async () => {
    const place = newPlace();
    const headers = ['a:1', 'b:', 'a:2', 'a:2'].map((header) => header.split(':'));
    const pull = await writerOf(place.connect(), levels);
    await pull.record('a', { headers });
    await pull.end();
    expect(await place.records()).toMatchObject([{ headers }]);
    expect(await findingsIn(place)).toEqual([]);
  });

  test("keys choose among partitions, in pieces that fit the topic's limit", async () => {
    const place = newPlace();
    await place.createTopic(place.topic, { 'max.message.bytes': '2000' }, 3);
    const values = range(0, 60).map((index) => `${index % 6}`.padEnd(300, '.'));
    await write(place.connect(), values);
    const spread = await Promise.all(range(0, 3).map((partition) => place.values({ partition })));
    expect(spread.flat().sort()).toEqual(values.sort());
    expect(spread.flatMap((part) => [...new Set(part)])).toHaveLength(6);
    expect(spread.filter((part) => part.length > 0).length).toBeGreaterThan(1);
    expect(await findingsIn(place)).toEqual([]);
  });

  test('a file product is refused before anything is pulled', async () => {
    const { producer } = await fixture.files([file(0)]);
    const analyst = await fixture.analyst();
    const { products } = await analyst.pull({ destination: newPlace().address() });
    expect(products).toMatchObject([{ failure: { code: 'destination.no-files' } }]);
    expect(producer.calls).toEqual([]);
  });

  test('a record that is too large blocks there, until it is skipped', async () => {
    const place = newPlace();
    await place.createTopic(place.topic, { 'max.message.bytes': '2000' });
    // With a key of one byte, Kafka's format adds 71.
    const sized = (bytes) => ({ key: 'k', value: `${bytes}`.padEnd(bytes - 71, '.') });
    await fixture.topic([record(0), sized(2000), { ...sized(2001), offset: 5n }, record(3)]);
    const analyst = await fixture.analyst();
    const pull = async (request) =>
      (await analyst.pull({ destination: place.address(), ...request })).products[0];

    expect(await pull()).toMatchObject({
      outcome: 'blocked',
      blockedAt: '5',
      failure: { code: 'kafka.record-too-large', message: expect.stringMatching(/2,001.*2,000/) },
    });
    expect((await place.values()).map(short)).toEqual(['value 0', '2000']);
    expect(await pull({ skip: '5' })).toMatchObject({
      records: 1,
      notices: [{ kind: 'skipped' }],
    });
    expect((await place.values()).map(short)).toEqual(['value 0', '2000', 'value 3']);
  });

  test("DATAWAVE's records arrive, with a notice of what is missing, and no query runs for a CSV", async () => {
    const datawave = await startQueryServer('datawave');
    const { app, ask } = await queryClientOf({ ...datawave.source, pageSize: 50 });
    const destination = newPlace().address();
    const query = { query: "GAUGE =~ '.*'", begin: '2025-11-03', end: '2025-11-07' };

    expect(await ask(query, { destination })).toMatchObject({ status: 'done', records: 138 });
    datawave.injectFault({ kind: 'skip-page', page: 2 });
    expect(await ask(query, { destination })).toMatchObject({ status: 'incomplete', records: 88 });
    expect(await verifyDestination(app, { destination })).toMatchObject({
      ok: true,
      records: 226,
      notices: [{ kind: 'incomplete' }],
    });
    await expect(ask({ ...query, format: 'csv' }, { destination })).rejects.toMatchObject({
      code: 'destination.no-files',
    });
    expect(datawave.queries.size).toBe(2);
  });
}

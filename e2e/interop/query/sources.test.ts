import { expect, onTestFinished, test } from 'vitest';
import { pullFixture } from '../../support/pulls.ts';
import { queryClientOf, startQueryServer } from '../../support/queries.ts';
import { analystOf } from '../../support/tables.ts';
import { seaweedfs } from '../servers/seaweedfs.ts';
import { describeWith } from '../servers/server.ts';

const fixture = pullFixture();
const EVENTS = { query: 'GAUGE:*', syntax: 'lucene', begin: '2025-11-03', end: '2025-11-07' };

test.for(['original', 'jsonl'])("Palisade's Avro is a table, pulled as %s", async (format) => {
  const { ask, to } = await queryClientOf((await startQueryServer('palisade')).source);
  await ask({ resource: 'file:/archive/properties/', format });
  const query =
    'SELECT count(*), count(occupier), count(DISTINCT _file), typeof(max(floorLevel)) FROM resources';
  expect(await analystOf(to).rows(query)).toEqual([[105, 0, 3, 'DOUBLE']]);
});

test("DATAWAVE's fields are typed columns, and keep their markings", async () => {
  const { ask, to } = await queryClientOf((await startQueryServer('datawave')).source);
  const { products, records } = await ask(EVENTS);
  const { rows, sql } = analystOf(to);
  const table = `"${products[0].name}"`;
  expect(await rows(`SELECT count(*), typeof(max(LEVEL)), min(OBSERVED) FROM ${table}`)).toEqual([
    [records, 'DOUBLE', '2025-11-03T00:00:00Z'],
  ]);
  const call = await sql(
    `SELECT AGENCY, CALLER, [f.visibility FOR f IN _fields IF f.name = 'CALLER'] FROM ${table} WHERE dataType = 'call' LIMIT 1`,
  );
  expect(call.rows).toEqual([[['Highways', 'Fire and Rescue'], 'R. Abara', ['OPS&PERSONAL']]]);
});

test('an incomplete DATAWAVE result is not answered from in silence', async () => {
  const server = await startQueryServer('datawave');
  server.injectFault({ kind: 'lose-page' });
  const { ask, to } = await queryClientOf(server.source);
  const { products } = await ask(EVENTS);
  expect(await analystOf(to).sql(`SELECT count(*) FROM "${products[0].name}"`)).toMatchObject({
    status: 3,
    said: expect.stringContaining('may be missing'),
  });
});

await describeWith([seaweedfs], 'a bucket', () => {
  test('is queried, and no copy is kept', async () => {
    const server = await seaweedfs.start();
    onTestFinished(() => server.stop());
    await server.createBucket('data');
    await fixture.topic([1, 2].map((n) => ({ value: JSON.stringify({ n }) })));
    await (await fixture.machine(server.env)).ok(['pull', '--to', 's3://data/my place']);
    const { rows, copies } = analystOf('s3://data/my place', server.env);
    expect(await rows('SELECT sum(n) FROM levels')).toEqual([[3]]);
    expect(copies()).toEqual([]);
  });
});

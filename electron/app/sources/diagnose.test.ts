import { expect, test } from 'vitest';
import { causeOf, check } from '../../../e2e/support/doctor.ts';
import { queryClientOf, startQueryServer } from '../../../e2e/support/queries.ts';

const checkOf = async (source) => check((await queryClientOf(source)).profile);
const notesOf = ({ checks }) => checks.map(({ note }) => note).join('\n');

test('checks each service of Palisade, and registers nothing', async () => {
  const palisade = await startQueryServer('palisade');
  const report = await checkOf(palisade.source);
  expect(report.cause).toBeUndefined();
  expect(notesOf(report)).toMatch(/takes requests.*lists can be opened.*data-service answers/s);
  expect([palisade.registrations.size, palisade.audit]).toEqual([0, []]);

  const refused = ['producer', 'palisade.refused', 'administrator'];
  expect(causeOf(await checkOf({ ...palisade.source, url: palisade.url }))).toEqual(refused);
  expect(
    causeOf(await checkOf({ ...palisade.source, dataServices: { far: palisade.url } })),
  ).toEqual(refused);
});

test("names a gateway that does not let Palisade's list through", async () => {
  const palisade = await startQueryServer('palisade');
  palisade.intercept = () => ({ status: 400 });
  const { cause } = await checkOf({ ...palisade.source, url: `${palisade.url}/no-sockets` });
  expect(cause.failure.details).toContain('WebSocket');
});

test('checks each service of DATAWAVE, and has nothing audited', async () => {
  const datawave = await startQueryServer('datawave');
  const report = await checkOf(datawave.source);
  expect(report.cause).toBeUndefined();
  expect(notesOf(report)).toMatch(/with 3 authorizations.*offers EventQuery.*lists 9 fields/s);
  expect(datawave.audits).toEqual([]);

  expect(causeOf(await checkOf({ ...datawave.source, logic: 'Other' }))).toEqual([
    'producer',
    'datawave.settings',
    'administrator',
  ]);
  datawave.accounts.clear();
  expect(causeOf(await checkOf(datawave.source))).toEqual(['token', 'datawave.denied', 'server']);
});

import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startOrganisation } from '../../demo/organisation.ts';
import { newMachine } from '../support/cli.ts';
import { deliveredIn } from '../support/pulls.ts';

let org;
beforeAll(async () => void (org = await startOrganisation()));
afterAll(() => org.close());

async function analyst() {
  const machine = newMachine();
  await machine.addProfile(org.profile);
  await machine.importIdentity(await org.issueIdentity());
  const to = join(machine.folder, 'data');
  return { to, run: (words, ...more) => machine.run([...words.split(' '), ...more]) };
}

test('lists and pulls from Palisade, and exits 3 for an error in the list', async () => {
  const { run, to } = await analyst();
  const listed = await run('palisade list file:/archive/ --purpose REVIEW');
  expect(listed).toMatchObject({ status: 0, stdout: expect.stringContaining('autumn.avro') });

  org.palisade.injectFault({ kind: 'list-error' });
  const pulled = await run(
    'pull --source archive --resource file:/archive/ --purpose REVIEW --to',
    to,
  );
  expect(pulled).toMatchObject({ status: 3, stderr: expect.stringContaining('No policy') });
  expect(deliveredIn(to)).toContain('archive/resources/archive/inspections/2025/autumn.avro');
  expect(await run('pull --resource file:/archive/ --to', to)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('The purpose must be given'),
  });
});

test('queries DATAWAVE, and says everywhere that a result is incomplete', async () => {
  const { run, to } = await analyst();
  expect((await run('datawave whoami')).stdout).toContain('PUBLIC, OPS, PERSONAL');

  org.datawave.injectFault({ kind: 'lose-page' });
  const query = 'pull --query GAUGE:* --syntax Lucene --begin 2025-11-03 --end 2025-11-07';
  expect(await run(`${query} --auths PUBLIC --purpose REVIEW --to`, to)).toMatchObject({
    status: 3,
    stdout: expect.stringContaining('Incomplete'),
  });
  expect((await run('verify', to)).stdout).toContain('contains an incomplete query result');
  expect((await run('receipts', to)).stdout).toMatch(/,incomplete,.*authorizations: PUBLIC;/);
});

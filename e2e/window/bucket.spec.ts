import { Unavailable } from '../../scripts/lib/commands.ts';
import { minio } from '../interop/servers/minio.ts';
import { expect, test, WITH_PASSPHRASE } from './fixtures.ts';

test.use({ organisationOptions: { samples: false, producer: { idleTimeoutMs: 100 } } });

let server;
test.beforeAll(async () => {
  server = await minio.start().catch((error) => {
    test.skip(error instanceof Unavailable, `MinIO cannot be installed: ${error.message}`);
    throw error;
  });
  await server.createBucket('lake');
});
test.afterAll(() => server?.stop());

test('a pull to MinIO is encrypted with the chosen key, and warns of overwrites once', async ({
  org,
  enrolled,
}) => {
  for (const name of ['Maps', 'Plans']) {
    const grant = { name, topic: name.toLowerCase(), type: 'file' };
    org.addProduct(org.producers.rivers, grant).append({ name: 'map.csv', content: 'a,b' });
  }
  const ui = await enrolled({ env: { ...WITH_PASSPHRASE, ...server.env } });

  await ui.go('Data');
  await ui.pick('More for Maps', 'Choose where it goes…');
  await ui.press('Add a destination…');
  await ui.sheet('Add a destination').getByText('S3', { exact: true }).click();
  await ui.text('More settings').click();
  await ui.answer({ Name: 'Lake', Address: 'lake/in', 'KMS key': server.kmsKey });
  await ui.press('Use Lake');
  await ui.pick('More for Plans', 'Choose where it goes…');
  await ui.press('Use Lake');
  await ui.press('Pull all');
  for (const name of ['Maps', 'Plans']) await expect(ui.item(name)).toContainText('Up to date');

  await ui.go('Activity');
  const warning = ui.text('This destination cannot prevent every overwrite');
  await expect(ui.text('2 files, 6 bytes')).toBeVisible();
  await expect(warning).toHaveCount(1);
  await ui.inspect('bucket-unguarded', warning);
  const stored = await server.signed('/lake/in/River Gauges/maps/map.csv');
  expect(await stored.text()).toBe('a,b');
  expect(stored.headers.get('x-amz-server-side-encryption-aws-kms-key-id')).toContain(
    server.kmsKey,
  );
});

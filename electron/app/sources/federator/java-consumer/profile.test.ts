import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startOrganisation } from '../../../../../demo/organisation.ts';
import { scratchFolder } from '../../../../../e2e/support/cli.ts';
import { collectEvents, fakeDialogue, never } from '../../../../../e2e/support/federator.ts';
import { memoryVault } from '../../../../platform/vault/vault.ts';
import { appAt } from '../../../app.ts';
import { addProfile } from '../../../profiles/add.ts';
import { listProfiles } from '../../../profiles/manage.ts';
import { openProfile } from '../../../profiles/open.ts';
import { withSources } from '../../open.ts';

let org, mira, tom;
beforeAll(async () => {
  org = await startOrganisation({ samples: false });
  org.addProduct(org.producers.rivers, { topic: 't' }).append({ value: 'v' });
  [mira, tom] = [await org.issueIdentity(), await org.issueIdentity(org.users.tom)];
});
afterAll(() => org.close());

function javaConsumer(common, main = mira) {
  const folder = scratchFolder();
  const files = {
    'grpc.pem': [main.key, ...main.chain],
    'idp.pem': [tom.key, ...tom.chain],
    'root.pem': [org.authority.root],
    'common.properties': [
      `idp.token.url=${org.tokens.tokenUrl}`,
      `idp.client.id=${org.clientId}`,
      'idp.truststore.path=root.pem',
      ...common,
    ],
    'client.properties': [
      'common.configuration=/in/a/container/common.properties',
      `management.node.base.url=${org.management.url}`,
      'client.p12FilePath=grpc.pem',
      'kafka.bootstrapServers=broker:9092,other:9092',
      'jobs.dashboard.port=8085',
    ],
  };
  for (const [name, lines] of Object.entries(files))
    writeFileSync(join(folder, name), lines.join('\r\n'));
  const app = appAt(join(folder, 'state'), memoryVault());
  const dialogue = fakeDialogue();
  const add = () => addProfile(app, { path: join(folder, 'client.properties') }, dialogue);
  const pull = async () =>
    withSources(await openProfile(app), async ([source]) =>
      collectEvents(source.read((await source.catalog(never)).products[0], 0n, never)),
    );
  return { app, dialogue, add, pull };
}

test('one store logs in, and the other becomes the identity', async () => {
  org.tokens.clients.set(org.clientId, {
    method: 'tls_client_auth',
    subject: new RegExp(`CN=${org.users.tom.name}.*`),
  });
  const { app, add, pull, dialogue } = javaConsumer([
    'idp.mtls.enabled=TRUE',
    'idp.keystore.path=idp.pem',
    'idp.client.secret=${NOT_SET}',
  ]);
  expect((await add()).unusedSettings).toEqual(['idp.client.secret', 'jobs.dashboard.port']);
  expect(dialogue.shown[0].lines.join()).toContain('kafka://broker:9092');
  expect((await (await openProfile(app)).identity.load()).key.trim()).toBe(mira.key.trim());
  expect((await pull()).records).toHaveLength(1);
});

test('a certificate without clientAuth is named before the profile is added', async () => {
  org.authority.settings.clientAuth = false;
  const serverOnly = await org.issueIdentity();
  org.authority.settings.clientAuth = true;
  const { add, dialogue } = javaConsumer(['idp.client.secret=hush-hush'], serverOnly);
  await add();
  expect(dialogue.shown[0].lines.join()).toContain('lacks clientAuth');
});

test('a secret goes to the vault, and is neither shown nor in the profile', async () => {
  org.tokens.clients.set(org.clientId, { method: 'client_secret', secret: 'hush-hush' });
  const { app, add, pull, dialogue } = javaConsumer(['idp.client.secret=hush-hush']);
  expect(
    JSON.stringify([await add(), dialogue.shown, (await openProfile(app)).settings]),
  ).not.toContain('hush');
  expect((await pull()).records).toHaveLength(1);
});

test('adding it again asks before a key that was made here is replaced', async () => {
  const { app, add, dialogue } = javaConsumer(['idp.client.secret=hush-hush']);
  await add();
  await (await openProfile(app)).identity.save(tom, { origin: 'requested' });
  await add();
  expect(dialogue.shown.at(-1).title).toBe('Replace the current certificate?');
});

test('a missing store is named by its setting, and nothing is added', async () => {
  const { app, add } = javaConsumer(['idp.mtls.enabled=true', 'idp.keystore.path=gone.jks']);
  await expect(add()).rejects.toThrow(/idp\.keystore\.path.*gone\.jks/);
  expect(await listProfiles(app)).toEqual([]);
});

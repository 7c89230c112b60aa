import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { fakeDialogue } from '../../../e2e/support/federator.ts';
import { issue } from '../../../e2e/support/pki.ts';
import { memoryVault } from '../../platform/vault/vault.ts';
import { appAt } from '../app.ts';
import { addProfile } from './add.ts';
import { openProfile } from './open.ts';

const root = await issue('Root', { ca: true });
const ROOT_FILE = 'racine é.pem';
const NAME = 'Federator Rivière';
const PROFILE = JSON.stringify({ version: 1, name: NAME, trust: [ROOT_FILE] }, null, 2);
const PROPERTIES = [
  'idp.token.url=https://id.example/token',
  'idp.client.id=Rivière',
  `idp.truststore.path=${ROOT_FILE}`,
  `client.truststoreFilePath=${ROOT_FILE}`,
].join('\n');

async function trustAfterAdding(name, content, rootFile = ROOT_FILE) {
  const folder = scratchFolder();
  writeFileSync(join(folder, rootFile), root.pem);
  writeFileSync(join(folder, name), content);
  const app = appAt(join(folder, 'state'), memoryVault());
  await addProfile(app, { path: join(folder, name) }, fakeDialogue());
  return (await openProfile(app, NAME)).settings.trust;
}

describe.each([
  ['profile.JSON', PROFILE],
  ['client.PROPERTIES', PROPERTIES],
])('%s reads like a clean one', (name, text) => {
  test.each([
    ['with a BOM and Windows line ends', `\uFEFF${text.replaceAll('\n', '\r\n')}`],
    ['with old Mac line ends', text.replaceAll('\n', '\r')],
    ['in UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['with decomposed accents (NFD)', text.normalize('NFD')],
    ['with no-break spaces in its names', text.replace(/(?<=racine|Federator) /g, '\u00a0')],
    ['with escapes', text.replaceAll('é', '\\u00e9').replaceAll('è', '\\u00e8')],
  ])('%s', async (_, content) => {
    expect(await trustAfterAdding(name, content)).toEqual([root.pem.trim()]);
  });

  test('beside a file that macOS named', async () => {
    expect(await trustAfterAdding(name, text, ROOT_FILE.normalize('NFD'))).toEqual([
      root.pem.trim(),
    ]);
  });
});

test.each([
  ['p.json', `\`\`\`json\n${PROFILE}\n\`\`\``, /lines of ```/],
  ['p.json', Buffer.from(PROFILE, 'latin1'), /not UTF-8.*line 3/],
  ['c.properties', PROPERTIES.replaceAll(ROOT_FILE, '"$&"'), /Take the quotes off/],
])('%s in a form that cannot be read has its cause named (%#)', async (name, content, words) => {
  const { message, next } = await trustAfterAdding(name, content).catch((error) => error);
  expect(`${message} ${next}`).toMatch(words);
});

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../e2e/support/cli.ts';
import { requireNotaryLogin, windowsSigning } from './signing.ts';

const AZURE = {
  WIN_PUBLISHER_NAME: 'Rivers Agency',
  AZURE_SIGNING_ENDPOINT: 'https://signing.example',
  AZURE_SIGNING_ACCOUNT: 'rivers',
  AZURE_SIGNING_PROFILE: 'desktop',
};

test.each(Object.keys(AZURE))('signing in Azure is refused without %s', (name) => {
  expect(() => windowsSigning({ ...AZURE, [name]: '' })).toThrow(name);
});

test('a signing command needs a publisher, and excludes Azure', () => {
  expect(() => windowsSigning({ WIN_SIGN_COMMAND: 'sign' })).toThrow('WIN_PUBLISHER_NAME');
  expect(() => windowsSigning({ ...AZURE, WIN_SIGN_COMMAND: 'sign' })).toThrow('not both');
});

test('a signing command is given the file, and its failure fails the build', async () => {
  const signer = (code) =>
    windowsSigning({
      WIN_PUBLISHER_NAME: 'Rivers Agency',
      WIN_SIGN_COMMAND: `"${process.execPath}" -e "${code}"`,
    }).signtoolOptions.sign;
  const path = join(scratchFolder(), 'a & b.dll');
  await signer("fs.writeFileSync(process.env.SIGN_FILE, '')")({ path });
  expect(existsSync(path)).toBe(true);
  await expect(signer('process.exit(4)')({ path })).rejects.toThrow('exited with 4');
});

test('a release for macOS needs a whole login for the notary service', () => {
  const login = { APPLE_ID: 'a', APPLE_APP_SPECIFIC_PASSWORD: 'b', APPLE_TEAM_ID: 'c' };
  requireNotaryLogin(login);
  requireNotaryLogin({ APPLE_KEYCHAIN_PROFILE: 'notary' });
  for (const env of [{}, { ...login, APPLE_ID: '' }]) {
    expect(() => requireNotaryLogin(env)).toThrow('must be notarised');
  }
});

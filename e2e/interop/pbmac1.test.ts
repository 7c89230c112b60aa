import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readIdentities } from '../../electron/identity/x509/read/identities.ts';
import { newMachine } from '../support/cli.ts';
import { failureOf } from '../support/enrollment.ts';
import { pkiTools } from '../support/openssl.ts';
import { issueChain } from '../support/pki.ts';
import { condaPackage } from './servers/install.ts';
import { describeWith } from './servers/server.ts';

// OpenSSL writes PBMAC1 from version 3.4.
const recentOpenssl = { name: 'OpenSSL 3.6', install: () => condaPackage('openssl', '3.6.5') };
const PBMAC1_OID = Buffer.from('06092a864886f70d01050e', 'hex');
const { root, leaf } = await issueChain();

await describeWith([recentOpenssl], 'PKCS#12 with PBMAC1', async () => {
  const { openssl, write } = pkiTools(
    join(await recentOpenssl.install().catch(() => ''), 'openssl'),
  );
  write({ 'key.pem': leaf.key, 'chain.pem': leaf.chain.join('') });

  async function exported(password, options = '') {
    const command = `pkcs12 -export -inkey key.pem -in chain.pem -pbmac1_pbkdf2 ${options}`;
    const bytes = await openssl(command.trim(), '-passout', `pass:${password}`);
    expect(bytes.includes(PBMAC1_OID)).toBe(true);
    return bytes;
  }
  const read = (bytes, password) => readIdentities([{ name: 'file', bytes, password }]);

  test.each([
    ['secret', ''],
    ['pässwörd 密', ''],
    ['', ''],
    ['secret', '-macalg sha512'],
    ['secret', '-macalg sha1 -pbmac1_pbkdf2_md sha384'],
    ['secret', '-certpbe NONE -keypbe NONE'],
  ])('opens with the password "%s" and the options "%s"', async (password, options) => {
    const bytes = await exported(password, options);
    expect(await read(bytes, password || undefined)).toMatchObject([
      { key: leaf.key, chain: leaf.chain },
    ]);
    expect((await failureOf(read(bytes, 'other'))).code).toBe('certificate.wrong-password');
  });

  test('is refused as damaged if its content or its key length was changed', async () => {
    const bytes = await exported('secret');
    const altered = Buffer.from(bytes);
    altered[bytes.indexOf(PBMAC1_OID) - 20] ^= 1;
    expect((await failureOf(read(altered, 'secret'))).details).toContain('integrity check fails');

    // 2,048 iterations, then a key of 32 bytes.
    bytes[bytes.lastIndexOf(Buffer.from('02020800020120', 'hex')) + 6] = 1;
    expect((await failureOf(read(bytes, 'secret'))).details).toContain('20 to 512 bytes');
  });

  test('with a hash that Lanyard lacks gets advice about the hash', async () => {
    const bytes = await exported('secret', '-macalg sha3-256');
    expect((await failureOf(read(bytes, 'secret'))).next).toContain('SHA-256 for its integrity');
  });

  test('is imported by the command, which says when spaces are the likely fault', async () => {
    const machine = newMachine();
    await machine.addProfile({ version: 1, name: 'Rivers', trust: [root.pem] });
    const path = join(machine.folder, 'fips.p12');
    writeFileSync(path, await exported('secret'));
    const args = ['identity', 'import', path, '--password-stdin'];
    expect(await machine.run(args, { input: 'secret  \n' })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('spaces count'),
    });
    const views = await machine.ok(args, { input: 'secret\n' });
    expect(views.map(({ pem }) => pem)).toEqual(leaf.chain);
  });
});

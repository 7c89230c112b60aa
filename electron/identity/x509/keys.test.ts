import { createPublicKey } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { hasOpenssl, pkiTools } from '../../../e2e/support/openssl.ts';
import { issue, keyTypes } from '../../../e2e/support/pki.ts';
import { Certificate } from './certificate.ts';
import { createCsr } from './csr.ts';
import { generateKey, keyMatches, keyTypeOf } from './keys.ts';
import { readIdentities } from './read/identities.ts';
import { writePkcs12 } from './write.ts';

const { openssl, write } = pkiTools();

describe.each(keyTypes)('%s', (keyType) => {
  test.skipIf(!hasOpenssl)(
    'makes a request that openssl accepts, with its names as given',
    async () => {
      const key = await generateKey(keyType);
      expect(keyTypeOf(createPublicKey(key))).toBe(keyType);
      const subject = [
        ['O', 'rivers.example'],
        ['displayName', '#1, "Mira" Kovač'],
      ];
      write({
        csr: await createCsr(key, {
          subject,
          altNames: [{ type: 'url', value: 'wireapp://a!b@rivers.example' }],
        }),
      });
      const text = String(
        await openssl('req -in csr -inform DER -verify -text -pubkey -nameopt utf8,sep_multiline'),
      ).replaceAll('\r\n', '\n');
      expect(text).toContain('2.16.840.1.113730.3.1.241=#1, "Mira" Kovač');
      expect(text).toContain('URI:wireapp://a!b@rivers.example');
      expect(text).toContain(createPublicKey(key).export({ type: 'spki', format: 'pem' }));
    },
  );

  test('matches a key to its own certificate only', async () => {
    const [one, other] = [await issue('One', { keyType }), await issue('Other', { keyType })];
    expect(keyMatches(one.key, Certificate.fromPem(one.pem))).toBe(true);
    expect(keyMatches(other.key, Certificate.fromPem(one.pem))).toBe(false);
  });
});

test.each([false, true])('reads back its own PKCS#12 (legacy: %s)', async (legacy) => {
  const { key, chain } = await issue('Mira', { issuer: await issue('Root', { ca: true }) });
  const bytes = await writePkcs12({ key, chain }, 'pässword', legacy);
  expect(await readIdentities([{ name: 'file', bytes, password: 'pässword' }])).toEqual([
    { alias: 'Mira', key, chain },
  ]);
});

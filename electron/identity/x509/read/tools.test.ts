import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hasKeytool, hasOpenssl, pkiTools } from '../../../../e2e/support/openssl.ts';
import { issue, issueChain, keyTypes } from '../../../../e2e/support/pki.ts';
import { Failure } from '../../../../shared/failure.ts';
import { der } from '../asn1.ts';
import { RevocationChecker } from '../revocation/checker.ts';
import { Roots } from '../roots.ts';
import { explainCertificates } from '../view/view.ts';
import { readIdentities } from './identities.ts';
import { readCertificates } from './read.ts';

const { openssl, keytool, write, read } = pkiTools();
const { leaf, intermediate } = await issueChain();
const identity = { key: leaf.key, chain: leaf.chain };
write({ 'key.pem': leaf.key, 'chain.pem': leaf.chain.join('') });

const PASSWORD = 'secret word';
const file = (bytes, password, keyPassword) => ({
  name: 'file',
  bytes: Buffer.from(bytes),
  password,
  keyPassword,
});
const pemsIn = async (...args) => (await readCertificates(file(...args))).map(({ pem }) => pem);
const fails = (reading, code) => expect(reading).rejects.toMatchObject({ code });
const pkcs12 = (options = '', password = PASSWORD) =>
  openssl(
    `pkcs12 -export -inkey key.pem -in chain.pem ${options}`.trim(),
    '-passout',
    `pass:${password}`,
  );
const encryptedKey = (command) => openssl(`${command} -in key.pem`, '-passout', `pass:${PASSWORD}`);

/** Fuzzes `bytes`. Reading and explaining must succeed or fail with a `certificate.*` code. */
async function survivesDamage(bytes) {
  const position = fc.nat(bytes.length - 1);
  const damage = fc.oneof(
    position.map((end) => bytes.subarray(0, end)),
    fc
      .tuple(position, fc.nat(40), fc.uint8Array({ maxLength: 8 }))
      .map(([at, lost, added]) =>
        Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + lost)]),
      ),
    fc.array(fc.tuple(position, fc.nat(255)), { minLength: 1, maxLength: 3 }).map((changes) => {
      const copy = Buffer.from(bytes);
      for (const [at, value] of changes) copy[at] = value;
      return copy;
    }),
  );
  const named = (error) => {
    expect(error).toBeInstanceOf(Failure);
    expect(error.code).toMatch(/^certificate\./);
  };
  const explain = (found) =>
    explainCertificates(
      found,
      new Roots(leaf.chain.slice(-1)),
      new RevocationChecker({}),
      new Date(),
    );
  await fc.assert(
    fc.asyncProperty(damage, async (damaged) => {
      await readCertificates(file(damaged, PASSWORD)).then(explain, named);
      await readIdentities([file(damaged, PASSWORD), file(leaf.pem)]).catch(named);
    }),
    { seed: 5280, numRuns: 60 },
  );
}

describe.skipIf(!hasOpenssl)('files that openssl made', () => {
  test.each([
    '',
    '-legacy',
    '-legacy -certpbe PBE-SHA1-RC2-128 -keypbe PBE-SHA1-2DES',
    '-legacy -certpbe PBE-MD5-DES -keypbe PBE-SHA1-RC2-64',
    '-certpbe PBE-SHA1-3DES -keypbe PBE-SHA1-3DES -macalg sha1 -nomaciter',
    '-certpbe aes-128-cbc -keypbe aes-192-cbc -macalg sha512',
    '-certpbe NONE -keypbe NONE',
    '-nomac',
  ])('PKCS#12 %s', async (options) => {
    const bytes = await pkcs12(options);
    expect(await readIdentities([file(bytes, PASSWORD)])).toEqual([identity]);
    await fails(readIdentities([file(bytes, 'wrong')]), 'certificate.wrong-password');
    await fails(readIdentities([file(bytes)]), 'certificate.password-needed');
  });

  test.each(['', ' padded ', 'pässwörd', '密码🔑', 'x'.repeat(200)])(
    'PKCS#12 with the password “%s”',
    async (password) => {
      for (const options of ['', '-legacy']) {
        const bytes = await pkcs12(options, password);
        expect(await readIdentities([file(bytes, password.normalize('NFD') || undefined)])).toEqual(
          [identity],
        );
      }
    },
  );

  test('PKCS#12 in base64', async () => {
    expect(await pemsIn((await pkcs12()).toString('base64'), PASSWORD)).toEqual(leaf.chain);
  });

  test('does not blame the password for a cipher that it lacks, or for damage', async () => {
    await expect(
      pemsIn(await pkcs12('-legacy -certpbe PBE-SHA1-RC4-128'), PASSWORD),
    ).rejects.toMatchObject({
      code: 'certificate.unsupported',
      message: expect.stringContaining('RC4'),
    });
    const bytes = await pkcs12();
    bytes[bytes.length - 150] ^= 1;
    await fails(pemsIn(bytes, PASSWORD), 'certificate.damaged');
  });

  test('refuses an absurd iteration count', async () => {
    const [usual, absurd] = [der.integer(0x012345), der.integer(0x7fffff)];
    for (const bytes of [
      await pkcs12('-iter 74565'),
      await encryptedKey('pkcs8 -topk8 -outform DER -iter 74565'),
    ]) {
      absurd.copy(bytes, bytes.lastIndexOf(usual));
      await fails(readIdentities([file(bytes, PASSWORD), file(leaf.pem)]), 'certificate.excessive');
    }
  });

  test.each([
    'pkcs8 -topk8',
    'pkcs8 -topk8 -outform DER',
    'pkcs8 -topk8 -v2 des3 -v2prf hmacWithSHA1',
    'pkcs8 -topk8 -v1 PBE-SHA1-3DES',
    'pkcs8 -topk8 -scrypt',
    'ec -aes256',
    'ec -des3',
  ])('a key from %s', async (command) => {
    const bytes = await encryptedKey(command);
    const withChain = (password) =>
      readIdentities([file(leaf.chain.join('')), file(bytes, password)]);
    expect(await withChain(PASSWORD)).toEqual([identity]);
    await fails(withChain('wrong'), 'certificate.wrong-password');
  });

  test('shows certificates without the password of the key beside them', async () => {
    expect(await pemsIn(`${await encryptedKey('ec -aes256')}${leaf.pem}`)).toEqual([leaf.pem]);
  });

  test.each(keyTypes)('%s keys in every container', async (keyType) => {
    const { key, pem } = await issue('Tom', { keyType, issuer: intermediate });
    write({ 'other.key': key, 'other.pem': pem });
    const commands = [
      'pkey -outform DER',
      'pkey -text',
      ...(keyType === 'Ed25519' ? [] : ['pkey -traditional']),
    ];
    for (const command of commands) {
      const found = await readIdentities([
        file(pem),
        file(await openssl(`${command} -in other.key`)),
      ]);
      expect(found).toEqual([{ key, chain: [pem] }]);
    }
    const bytes = await openssl('pkcs12 -export -inkey other.key -in other.pem -passout pass:');
    expect(await readIdentities([file(bytes)])).toEqual([{ key, chain: [pem] }]);
  });

  test.each(['-algorithm ED448', '-algorithm EC -pkeyopt ec_paramgen_curve:secp256k1'])(
    'names a key of %s as unsupported',
    async (kind) => {
      await fails(
        readIdentities([file(leaf.pem), file(await openssl(`genpkey ${kind}`))]),
        'certificate.unsupported',
      );
    },
  );

  test.each([
    'crl2pkcs7 -nocrl -certfile chain.pem',
    'crl2pkcs7 -nocrl -certfile chain.pem -outform DER',
    'cms -sign -in key.pem -signer chain.pem -inkey key.pem -certfile issuers.pem -stream -nodetach -outform DER',
  ])('PKCS#7 from %s', async (command) => {
    write({ 'issuers.pem': leaf.chain.slice(1).join('') });
    expect(await pemsIn(await openssl(command))).toEqual(leaf.chain);
  });

  test.each(['x509 -text', 'x509 -trustout -addtrust clientAuth'])(
    'a certificate from %s',
    async (command) => {
      expect(await pemsIn(await openssl(`${command} -in chain.pem`))).toEqual([leaf.pem]);
    },
  );

  test.each([
    ['req -new -key key.pem -subj /CN=a', /certificate request/],
    ['req -new -key key.pem -subj /CN=a -outform DER', /certificate request/],
    ['pkey -in key.pem -pubout', /public key/],
  ])('says what %s holds in place of a certificate', async (command, message) => {
    await expect(pemsIn(await openssl(command))).rejects.toThrow(message);
  });

  test.each([
    ['PEM', () => Buffer.from(leaf.key + leaf.chain.join(''))],
    ['DER', () => leaf.der],
    ['base64', () => Buffer.from(leaf.der.toString('base64'))],
    ['PKCS#7', () => openssl('crl2pkcs7 -nocrl -certfile chain.pem -outform DER')],
    ['PKCS#12', () => pkcs12('-iter 2')],
    [
      'legacy PKCS#12 with no integrity check',
      () => pkcs12('-legacy -iter 2 -nomac -certpbe PBE-SHA1-RC2-40'),
    ],
    ['encrypted PKCS#8', () => encryptedKey('pkcs8 -topk8 -iter 2 -outform DER')],
    ['SEC1', () => openssl('ec -in key.pem -outform DER')],
    ['encrypted SEC1', () => encryptedKey('ec -aes128')],
  ])('damaged %s ends in a named failure', async (_, make) => {
    await survivesDamage(await make());
  });
});

describe.skipIf(!hasOpenssl || !hasKeytool)('files that keytool made', () => {
  async function convert(name, options) {
    write({ 'source.p12': await pkcs12('-name mira') });
    const command = `-importkeystore -srckeystore source.p12 -srcalias mira -destkeystore ${name} ${options}`;
    await keytool(command, '-srcstorepass', PASSWORD, '-deststorepass', PASSWORD);
    return read(name);
  }

  test('JKS, with a key that has a password of its own', async () => {
    const bytes = await convert('own.jks', '-deststoretype JKS -destkeypass schlüssel');
    expect(await pemsIn(bytes)).toEqual(leaf.chain);
    expect(await readIdentities([file(bytes, PASSWORD, 'schlüssel')])).toEqual([
      { ...identity, alias: 'mira' },
    ]);
    await fails(pemsIn(bytes, 'wrong'), 'certificate.wrong-password');
    await fails(readIdentities([file(bytes)]), 'certificate.password-needed');
    await fails(readIdentities([file(bytes, PASSWORD)]), 'certificate.key-password-needed');
    await fails(readIdentities([file(bytes, PASSWORD, 'wrong')]), 'certificate.wrong-password');
    await fails(pemsIn(bytes.subarray(0, -30)), 'certificate.cut-short');
    await survivesDamage(bytes);
  });

  test('PKCS#12 with two identities', async () => {
    await convert('two.p12', '-deststoretype PKCS12');
    await keytool(
      '-genkeypair -keystore two.p12 -alias tom -keyalg Ed25519 -dname CN=Tom -storepass',
      PASSWORD,
    );
    const found = await readIdentities([file(read('two.p12'), PASSWORD)]);
    expect(found.map(({ alias, chain }) => [alias, chain.length])).toEqual([
      ['mira', 3],
      ['tom', 1],
    ]);
  });

  test('a JKS trust store', async () => {
    write({ 'ca.pem': intermediate.pem });
    await keytool(
      '-importcert -noprompt -file ca.pem -keystore trust.jks -storetype JKS -storepass changeit',
    );
    expect(await pemsIn(read('trust.jks'), 'changeit')).toEqual([intermediate.pem]);
  });

  test('says how to convert JCEKS', async () => {
    await expect(pemsIn(await convert('old.jceks', '-deststoretype JCEKS'))).rejects.toMatchObject({
      next: expect.stringContaining('keytool -importkeystore'),
    });
  });
});

import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { electronRuntime } from '../../scripts/lib/electron.ts';
import { ROOT } from '../../scripts/lib/paths.ts';
import { newMachine } from '../support/cli.ts';
import { hasKeytool, hasOpenssl, pkiTools } from '../support/openssl.ts';
import { issueChain, keyTypes } from '../support/pki.ts';
import { describeWith } from './servers/server.ts';

const { openssl, keytool } = pkiTools();
const PASSWORD = 'export word';
const blocksIn = (output, label) =>
  String(output)
    .replaceAll('\r', '')
    .match(new RegExp(`-----BEGIN ${label}-----[^-]+-----END ${label}-----\n`, 'g'));
const certificatesIn = (output) => blocksIn(output, 'CERTIFICATE');

describe.skipIf(!hasOpenssl || !hasKeytool)('openssl and keytool read back every export', () => {
  test.each(keyTypes)('of a %s identity', async (keyType) => {
    const { root, leaf } = await issueChain({ keyType });
    const machine = newMachine();
    await machine.addProfile({ version: 1, name: 'Rivers', trust: [root.pem] });
    await machine.importIdentity(leaf);
    async function exported(format, ...flags) {
      const out = join(machine.folder, format + flags.join(''));
      await machine.ok(['cert', 'export', '--format', format, '--out', out, '--yes', ...flags], {
        input: PASSWORD,
      });
      return out;
    }

    for (const [format, command, expected] of [
      ['pem', 'x509 -in', [leaf.pem]],
      ['der', 'x509 -inform DER -in', [leaf.pem]],
      ['chain', 'storeutl -certs', leaf.chain],
      ['p7b', 'pkcs7 -inform DER -print_certs -in', leaf.chain],
    ]) {
      const path = await exported(format);
      expect(certificatesIn(await openssl(command, path)), format).toEqual(expected);
      expect(certificatesIn(await keytool('-printcert -rfc -file', path)), format).toEqual(
        expected,
      );
    }

    const both = await exported('key-and-chain');
    expect(String(await openssl('pkey -in', both))).toBe(leaf.key);
    await openssl('crl2pkcs7 -nocrl -out both.p7 -certfile', both);
    expect(certificatesIn(await openssl('pkcs7 -print_certs -in both.p7'))).toEqual(leaf.chain);

    for (const [flags, cipher] of [
      [[], 'aes-256-cbc'],
      [['--legacy'], 'TripleDES'],
    ]) {
      const path = await exported('p12', '--password-stdin', ...flags);
      const opened = await openssl('pkcs12 -nodes -in', path, '-passin', `pass:${PASSWORD}`);
      expect([blocksIn(opened, 'PRIVATE KEY'), certificatesIn(opened)]).toEqual([
        [leaf.key],
        leaf.chain,
      ]);
      const methods = await openssl('asn1parse -inform DER -strparse 26 -in', path);
      expect(String(methods)).toContain(cipher);

      // Copying the store makes Java decrypt the key, which a listing does not.
      const copy = `${path}.jks`;
      await keytool(
        '-importkeystore -deststoretype JKS -srckeystore',
        path,
        '-destkeystore',
        copy,
        '-srcstorepass',
        PASSWORD,
        '-deststorepass',
        PASSWORD,
      );
      const views = await machine.ok(['identity', 'import', copy, '--password-stdin'], {
        input: PASSWORD,
      });
      expect(views.map(({ pem }) => pem)).toEqual(leaf.chain);
    }
  });
});

const electron = { name: 'Electron', install: async () => (await electronRuntime()).executable };

await describeWith([electron], "on Electron's BoringSSL", () => {
  test('the tests of reading, checking and writing certificates pass as on Node', async () => {
    const executable = await electron.install();
    const env = { ...process.env, ELECTRON_RUN_AS_NODE: '1', NO_COLOR: '1' };
    const args = [
      join(ROOT, 'node_modules/vitest/vitest.mjs'),
      'run',
      '--project=unit',
      'electron/identity/x509',
      'electron/platform/tls-keys',
    ];
    const { stdout } = await promisify(execFile)(executable, args, { cwd: ROOT, env });
    expect(stdout).toMatch(/Tests +\d+ passed/);
  });
});

import 'reflect-metadata';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Pkcs10CertificateRequest } from '@peculiar/x509';
import { expect, test } from 'vitest';
import { newMachine } from '../support/cli.ts';
import { issue, issueChain } from '../support/pki.ts';
import { scriptedCa } from '../support/scripted-ca.ts';

test('profile init writes a valid profile, which enrolls with external account binding', async () => {
  const ca = await scriptedCa({
    meta: { externalAccountRequired: true, termsOfService: 'data:,' },
  });
  const machine = newMachine();
  const answers = ['--name', 'Gauges', '--enrollment', 'acme', '--directory', ca.directory];
  const incomplete = await machine.run(['profile', 'init', ...answers, '--backend', 'x']);
  expect(incomplete.status).toBe(2);
  expect(incomplete.stderr).toMatch(/--backend: This cannot be used.*--names: This is needed/);

  await machine.ok([
    'profile',
    'init',
    ...answers,
    '--names',
    'host.example',
    '--out',
    'made.json',
  ]);
  await machine.ok(['profile', 'add', 'made.json', '--yes']);
  const unbound = await machine.run(['enroll', '--yes']);
  expect(unbound.stderr).toContain('Pass --eab-key-id and --password-stdin.');

  const flags = [
    '--yes',
    '--email',
    'ops@rivers.example',
    '--eab-key-id',
    'id',
    '--password-stdin',
  ];
  await machine.ok(['enroll', ...flags], { input: 'c2VjcmV0\n' });
  expect(ca.callsTo('newAccount').at(-1).payload).toMatchObject({
    termsOfServiceAgreed: true,
    contact: ['mailto:ops@rivers.example'],
    externalAccountBinding: { signature: expect.any(String) },
  });
});

test('a CSR is saved, and its certificate is imported with a chain of its own', async () => {
  const { root, intermediate } = await issueChain();
  const machine = newMachine();
  const trust = machine.write('root.pem', root.pem);
  await machine.ok([
    'profile',
    'init',
    '--name',
    'Any',
    '--enrollment',
    'none',
    '--trust',
    trust,
    '--yes',
  ]);
  await machine.ok(['identity', 'request', 'Mira', '--out', 'mira.csr']);

  const { publicKey } = new Pkcs10CertificateRequest(
    readFileSync(join(machine.folder, 'mira.csr'), 'utf8'),
  );
  const { der } = await issue('Mira', {
    issuer: intermediate,
    keys: { ...intermediate.keys, publicKey },
  });
  const files = [
    machine.write('mira.cer', der),
    '--chain',
    machine.write('ca.pem', intermediate.pem),
  ];
  const chain = await machine.ok(['identity', 'import', ...files]);
  expect(chain.map(({ subject }) => subject).slice(0, 2)).toEqual([
    'CN=Mira',
    'CN=Test Intermediate',
  ]);
});

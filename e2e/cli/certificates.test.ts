import { createHash, X509Certificate } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { expect, test } from 'vitest';
import { writePkcs12 } from '../../electron/identity/x509/write.ts';
import { newMachine } from '../support/cli.ts';
import { inDays, issue, issueChain } from '../support/pki.ts';

const { root, intermediate, leaf } = await issueChain();
const sha256 = ({ der }) => createHash('sha256').update(der).digest('hex');

async function machineWith(identity, settings = {}) {
  const machine = newMachine();
  await machine.addProfile({ version: 1, name: 'Rivers', trust: [root.pem], ...settings });
  if (identity) await machine.importIdentity(identity);
  return machine;
}

test('inspects a file with no profile and no vault, and only reports its status', async () => {
  const machine = newMachine({ LANYARD_PASSPHRASE: undefined });
  const expired = await issue('Tom\u001b[2J', {
    issuer: intermediate,
    notBefore: inDays(-9),
    notAfter: inDays(-2.5),
  });
  const path = machine.write('tom.docx', expired.chain.toReversed().join(''));

  const views = await machine.ok(['cert', 'inspect', path]);
  expect(views.map((view) => view.sha256)).toEqual([expired, intermediate, root].map(sha256));
  expect(views[0]).toMatchObject({
    issuer: 'CN=Test Intermediate',
    serialNumber: expired.serialNumber,
  });

  const { status, stdout } = await machine.run(['cert', 'inspect', path]);
  expect(status).toBe(0);
  expect(stdout).toContain('Expired 2 days ago');
  expect(stdout).toContain(
    '  Test Root (untrusted)\n  └─ Test Intermediate (untrusted)\n     └─ Tom<U+001B>[2J (expired)',
  );
  expect(stdout).toContain(expired.pem);
});

test('says whose roots were checked, and completes a chain from the identity', async () => {
  const machine = await machineWith(leaf);
  const inspect = async (pem) =>
    (await machine.run(['cert', 'inspect', machine.write('a.pem', pem), '--brief'])).stdout;

  const isrg = rootCertificates.find((pem) =>
    new X509Certificate(pem).subject.endsWith('ISRG Root X1'),
  );
  const publicRoot = await inspect(isrg);
  expect(publicRoot).toContain(
    'Not trusted by this profile. This computer trusts “ISRG Root X1”, but the profile “Rivers” does not.',
  );
  expect(publicRoot).toMatch(/Trusted by +Rivers: no\n +This computer: yes\n/);
  expect(await inspect(leaf.pem)).toContain(
    '  Test Root (trusted root)\n  └─ Test Intermediate (not in the file)\n     └─ Mira Kovač (revocation unknown)',
  );
});

test('imports PKCS#12, and exits 2 without the right password', async () => {
  const machine = await machineWith();
  const command = [
    'identity',
    'import',
    machine.write('mira.jks', await writePkcs12(leaf, 'open sesame ', true)),
  ];

  expect(await machine.run(command)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--password-stdin'),
  });
  expect(
    await machine.run([...command, '--password-stdin'], { input: 'open sesame\n' }),
  ).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('password is wrong'),
  });
  await machine.ok([...command, '--password-stdin'], { input: 'open sesame \r\n' });
  expect((await machine.ok(['cert', 'show'])).map(({ pem }) => pem)).toEqual(leaf.chain);
});

test('offers the choice between identities', async () => {
  const machine = await machineWith();
  const tom = await issue('Tom', { issuer: intermediate });
  const command = [
    'identity',
    'import',
    machine.write('both', leaf.pem + tom.pem),
    '--key',
    machine.write('keys', leaf.key + tom.key),
  ];

  expect(await machine.run(command)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/--choose[^]*Mira Kovač.*Tom/),
  });
  expect((await machine.run([...command, '--choose', '3'])).status).toBe(2);
  expect((await machine.ok([...command, '--choose', 'tom']))[0].sha256).toBe(sha256(tom));
});

test('exports a key only when agreed, for the owner alone, and replaces nothing unasked', async () => {
  const machine = await machineWith(leaf);
  const exporting = (format, out, ...flags) =>
    machine.run(['cert', 'export', '--format', format, '--out', out, ...flags]);
  const path = machine.write('taken.pem', 'precious');

  expect((await exporting('key-and-chain', 'new.pem')).stderr).toContain('--yes');
  expect(existsSync(join(machine.folder, 'new.pem'))).toBe(false);
  expect((await exporting('pem', path)).stderr).toContain('already exists');
  expect(readFileSync(path, 'utf8')).toBe('precious');

  expect((await exporting('key-and-chain', path, '--yes')).status).toBe(0);
  expect(readFileSync(path, 'utf8')).toBe(leaf.key + leaf.chain.join(''));
  if (process.platform !== 'win32') expect(statSync(path).mode & 0o777).toBe(0o600);
});

test('keeps exports fresh, and names one that it could not write', async () => {
  const machine = await machineWith(leaf);
  mkdirSync(join(machine.folder, 'gone'));
  await machine.ok(['cert', 'export', '--format', 'der', '--out', 'gone/a.cer', '--keep-fresh']);
  await machine.ok(
    [
      'cert',
      'export',
      '--format',
      'p12',
      '--out',
      'a.p12',
      '--keep-fresh',
      '--yes',
      '--password-stdin',
    ],
    { input: 'kept word' },
  );
  rmSync(join(machine.folder, 'gone'), { recursive: true });

  const next = await issue('Mira Kovač', { issuer: intermediate });
  expect(
    await machine.run(['identity', 'import', machine.write('next', next.key + next.pem)]),
  ).toMatchObject({
    status: 3,
    stdout: expect.stringContaining('a.cer is out of date'),
  });
  const [view] = await machine.ok(['cert', 'inspect', 'a.p12', '--password-stdin'], {
    input: 'kept word',
  });
  expect(view.sha256).toBe(sha256(next));
  expect(await machine.ok(['cert', 'kept', '--stop', 'gone/a.cer'])).toMatchObject([
    { format: 'p12' },
  ]);
});

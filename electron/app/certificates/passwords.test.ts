import { createPrivateKey } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { temporaryProfile } from '../../../e2e/support/enrollment.ts';
import { issueChain } from '../../../e2e/support/pki.ts';
import { Failure } from '../../../shared/failure.ts';
import { readCertificates } from '../../identity/x509/read/read.ts';
import { writePkcs12 } from '../../identity/x509/write.ts';
import { exportIdentity } from './export.ts';
import { certificateFileAt } from './files.ts';
import { importIdentity } from './import.ts';
import { inspectCertificates } from './show.ts';

const { root, leaf } = await issueChain();
const p12 = { name: 'mira.p12', bytes: await writePkcs12(leaf, 'right', true) };
const newProfile = () => temporaryProfile({ version: 1, name: 'Rivers', trust: [root.pem] });

/** A dialogue that returns `answers` in order, then repeats the last. An Error is thrown. */
function scriptedDialogue(...answers) {
  const ask = vi.fn(async () => {
    const answer = answers.length > 1 ? answers.shift() : answers[0];
    if (answer instanceof Error) throw answer;
    return answer;
  });
  const problems = () => ask.mock.calls.map(([form]) => form.problem);
  return { signal: new AbortController().signal, confirm: vi.fn(), ask, problems };
}

test.each([
  ['inspect', (profile, user) => inspectCertificates(profile.app, p12, user)],
  ['import', (profile, user) => importIdentity(profile, [p12], user)],
])('%s asks again after a wrong password', async (_, open) => {
  const user = scriptedDialogue({ password: 'wrong' }, { password: '' }, { password: 'right' });
  expect((await open(await newProfile(), user))[0].pem).toBe(leaf.pem);
  const wrong = 'Cannot read mira.p12. The password is wrong.';
  expect(user.problems()).toEqual([undefined, wrong, wrong]);
});

test("an encrypted key's password is asked for again too", async () => {
  const options = { type: 'pkcs8', format: 'pem', cipher: 'aes-256-cbc', passphrase: 'right' };
  const file = {
    name: 'both',
    bytes: Buffer.from(leaf.pem + createPrivateKey(leaf.key).export(options)),
  };
  const profile = await newProfile();
  await importIdentity(
    profile,
    [file],
    scriptedDialogue({ password: 'wrong' }, { password: 'right' }),
  );
  expect((await profile.identity.load()).key).toBe(leaf.key);

  // A wrong password that came from a file fails without a prompt.
  const user = scriptedDialogue({ password: 'right' });
  await expect(
    importIdentity(profile, [{ ...file, keyPassword: 'wrong' }], user),
  ).rejects.toMatchObject({ code: 'certificate.wrong-password' });
  expect(user.ask).not.toHaveBeenCalled();
});

test.each([
  ['the user gives up', new Failure('cancelled', 'Cancelled.'), 'cancelled', 2],
  ['nobody can be asked', new Failure('answer-needed', 'No.'), 'certificate.wrong-password', 2],
  ['ten passwords were wrong', { password: 'wrong' }, 'certificate.wrong-password', 10],
])('prompting stops when %s', async (_, next, code, times) => {
  const user = scriptedDialogue({ password: 'wrong' }, next);
  await expect(inspectCertificates((await newProfile()).app, p12, user)).rejects.toMatchObject({
    code,
  });
  expect(user.ask).toHaveBeenCalledTimes(times);
});

test('an export asks again for a password that is empty or mistyped', async () => {
  const profile = await newProfile();
  await profile.identity.save(leaf, { origin: 'imported' });
  const request = { format: 'p12', path: join(scratchFolder(), 'out.p12'), legacy: true };
  const mistyped = { password: 'one', repeated: 'other' };

  await expect(
    exportIdentity(
      profile,
      request,
      scriptedDialogue(mistyped, new Failure('cancelled', 'Cancelled.')),
    ),
  ).rejects.toMatchObject({ code: 'cancelled' });
  expect(existsSync(request.path)).toBe(false);

  const user = scriptedDialogue({ password: '', repeated: '' }, mistyped, {
    password: 'a',
    repeated: 'a',
  });
  await exportIdentity(profile, request, user);
  expect(user.problems()).toEqual([
    undefined,
    'A PKCS#12 file needs a password.',
    'The two passwords differ.',
  ]);
  expect(user.confirm).toHaveBeenCalledOnce();
  const file = { name: 'out', bytes: readFileSync(request.path), password: 'a' };
  expect((await readCertificates(file))[0].pem).toBe(leaf.pem);
});

test('a wrong password with trailing spaces is told that they count', async () => {
  await expect(readCertificates({ ...p12, password: 'right ' })).rejects.toThrow('spaces count');
});

test('a certificate file may have 10 MB, and a larger one is told so', async () => {
  const path = join(scratchFolder(), 'large.pem');
  writeFileSync(path, Buffer.alloc(10 * 2 ** 20));
  expect((await certificateFileAt(path)).bytes).toHaveLength(10 * 2 ** 20);
  writeFileSync(path, Buffer.alloc(11_000_000));
  await expect(certificateFileAt(path)).rejects.toThrow('the limit of 10 MB.');
});

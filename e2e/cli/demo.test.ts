import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { signIn } from '../../demo/sign-in.ts';
import { newMachine, withBrowser } from '../support/cli.ts';
import { hasKeyring, startKeyring } from '../support/keyring.ts';

test("the demo does the main job with no keychain, and leaves the user's state alone", async () => {
  const machine = newMachine({ LANYARD_PASSPHRASE: '' });
  const { certificates, pull, verification } = await machine.ok([
    'demo',
    '--terminal',
    '--to',
    'data',
  ]);
  expect(certificates[0].subject).toContain('Mira');
  expect(pull).toMatchObject({ status: 'done', records: 840, files: 8 });
  expect(verification).toMatchObject({ ok: true, records: 840, files: 8 });
  expect(
    readdirSync(join(machine.folder, 'data', 'River Gauges', 'topic.GaugeReports')),
  ).toHaveLength(5);
  expect(existsSync(machine.home)).toBe(false);
});

test.runIf(hasKeyring)(
  'the ordinary commands work against demo --serve, with a real keychain',
  async () => {
    const keyring = await startKeyring();
    onTestFinished(keyring.stop);
    const machine = newMachine({ ...keyring.env, LANYARD_PASSPHRASE: '' });
    const server = machine.start(['demo', '--serve', '--json']);
    await expect.poll(() => server.output.stdout).toMatch(/^}/m);
    const { profile, root, logins } = JSON.parse(server.output.stdout);
    const [login] = logins;

    await machine.ok(['profile', 'add', profile, '--yes']);
    const args = ['enroll', '--yes', '--email', login.email, '--password-stdin'];
    const enrolled = await withBrowser(machine, args, (url) => signIn(url, login), {
      input: `${login.password}\n`,
    });
    expect(enrolled.status, enrolled.stderr).toBe(0);
    expect(await machine.ok(['pull', '--to', 'data'])).toMatchObject({ records: 840, files: 8 });
    expect(await machine.ok(['pull', '--to', 'data'])).toMatchObject({ records: 0, files: 0 });
    expect(await machine.ok(['verify', 'data', '--trust', root])).toMatchObject({ ok: true });

    const secrets = () => keyring.secretTool('search', '--all', 'service', 'Lanyard');
    const [, keyLine] = /BEGIN PRIVATE KEY-+\n(.+)/.exec(await secrets());
    for (const entry of readdirSync(machine.home, { recursive: true, withFileTypes: true })) {
      if (entry.isFile())
        expect(readFileSync(join(entry.parentPath, entry.name), 'utf8')).not.toContain(keyLine);
    }
    await machine.ok(['profile', 'remove', 'Rivers Agency', '--yes']);
    expect(await secrets()).toBe('');

    server.child.kill('SIGINT');
    expect((await server.done).json()).toEqual({
      profile,
      root,
      logins,
      site: expect.stringMatching(/^https:/),
    });
  },
);

// Windows and macOS always have a keychain.
test.runIf(process.platform === 'linux')(
  'with no keychain and no passphrase, enrolling says so before it asks anything',
  async () => {
    const machine = newMachine({ LANYARD_PASSPHRASE: '' });
    await machine.addProfile({
      version: 1,
      name: 'A',
      enrollment: { kind: 'wire', backend: 'https://127.0.0.1:1' },
    });
    const result = await machine.run(['enroll', '--json']);
    expect([result.status, result.json().error.code]).toEqual([1, 'vault.unavailable']);
  },
);

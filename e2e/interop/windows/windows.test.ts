import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { NtExecutable } from 'resedit';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { CLEARANCE } from '../../../demo/federator/labels.ts';
import { startOrganisation } from '../../../demo/organisation.ts';
import manifest from '../../../package.json' with { type: 'json' };
import {
  contentsOf,
  deliveredIn,
  file,
  offsetsIn,
  pullFixture,
  range,
  record,
} from '../../support/pulls.ts';
import { CTRL_C, openTerminal } from '../../support/terminal.ts';
import { describeWith } from '../servers/server.ts';
import { wine } from '../servers/wine.ts';
import { installUnder, newUser } from './installation.ts';

const CONSOLE_SUBSYSTEM = 3;
const KILLER = pathToFileURL(join(import.meta.dirname, '../../support/killer.mjs')).pathname;

await describeWith([wine], 'the command for Windows, under Wine', () => {
  const fixture = pullFixture();
  let windows, installation;
  beforeAll(async () => {
    windows = await wine.start();
    installation = await installUnder(windows);
  });
  afterAll(() => windows?.stop());

  async function userWithIdentity() {
    const user = newUser(windows, installation);
    const { key, chain } = fixture.identity;
    await user.ok([
      'profile',
      'add',
      user.write('p.json', JSON.stringify(fixture.org.profile)),
      '--yes',
    ]);
    await user.ok(['identity', 'import', user.write('identity.pem', [key, ...chain].join('\n'))]);
    return { ...user, to: join(user.folder, 'data') };
  }

  test('every program and library is sent to be signed, and no path is too long to install', () => {
    const files = readdirSync(installation.folder, { recursive: true });
    const code = files.filter((path) => /\.(exe|dll|node)$/.test(path));
    expect(code).toContain(
      'resources/app.asar.unpacked/node_modules/keytar/prebuilds/win32-x64/keytar.node',
    );
    expect(installation.signed.toSorted()).toEqual(code.toSorted());
    // Leaves 70 of Windows's 260 characters for the folder that the user chooses.
    expect(files.filter((path) => path.length > 190)).toEqual([]);
  });

  test('is a console program that gets its arguments whole, and runs no other script', async () => {
    const { newHeader } = NtExecutable.from(readFileSync(installation.command));
    expect(newHeader.optionalHeader.subsystem).toBe(CONSOLE_SUBSYSTEM);

    const user = newUser(windows, installation);
    const env = { NODE_OPTIONS: `--require ./${user.write('script.cjs', 'console.log("ran")')}` };
    expect(await user.run(['--version'], { env })).toEqual({
      status: 0,
      stdout: `${manifest.version}\n`,
      stderr: '',
    });
    const awkward = '--inspect=0&echo %PATH% "é" ^|';
    const wrong = await user.run(['profile', 'list', awkward]);
    expect(wrong).toMatchObject({ status: 2, stdout: '' });
    expect(wrong.stderr).toContain(`Unknown option '${awkward}'`);
  });

  test('runs the demo, then SQL and SPARQL in a second process', async () => {
    const user = newUser(windows, installation);
    const { verification } = await user.ok(['demo', '--terminal', '--to', 'my data']);
    expect(verification).toMatchObject({ ok: true, records: 840, files: 8 });
    const rowsOf = async (...query) => (await user.ok(['query', 'my data', ...query])).rows;
    expect(await rowsOf('--sql', 'SELECT count(*) FROM Rainfall')).toEqual([[240]]);
    expect(await rowsOf('--sparql', 'ASK { ?s ?p ?o }')).toEqual([[true]]);
  });

  test('enrolls into Credential Manager, pulls, exports, and leaves nothing behind', async () => {
    const org = await startOrganisation();
    onTestFinished(() => org.close());
    const user = newUser(windows, installation);
    async function credentials() {
      const args = ['query', 'HKCU\\Software\\Wine\\Credential Manager'];
      const { stdout } = await user.run(args, { program: 'reg' });
      return stdout.split(/\r?\n/).filter((line) => line.includes('Lanyard/'));
    }
    const before = await credentials();
    await user.ok(['profile', 'add', user.write('p.json', JSON.stringify(org.profile)), '--yes']);

    const { email, password } = org.users.mira;
    const args = ['enroll', '--yes', '--email', email, '--password-stdin'];
    const { output, done } = user.start(args, { input: `${password}\r\n` });
    const address = /https?:\S+code_challenge\S+(?=\s)/;
    await expect.poll(() => output().stderr, { timeout: 120_000 }).toMatch(address);
    await org.signIn(address.exec(output().stderr)[0]);
    expect((await done).status, output().stderr).toBe(0);
    expect((await credentials()).length).toBeGreaterThan(before.length);
    expect(JSON.stringify(contentsOf(user.home))).not.toContain('PRIVATE KEY');

    expect(await user.ok(['pull', '--to', 'data'])).toMatchObject({ records: 840, files: 8 });
    expect(await user.ok(['verify', 'data'])).toMatchObject({ ok: true, records: 840 });
    await user.ok(['cert', 'export', '--format', 'key-and-chain', '--out', 'me.pem', '--yes']);
    const pem = readFileSync(join(user.folder, 'me.pem'), 'utf8');
    expect(new X509Certificate(pem).checkPrivateKey(createPrivateKey(pem))).toBe(true);

    await user.ok(['profile', 'remove', org.profile.name, '--local', '--yes']);
    expect(await credentials()).toEqual(before);
  });

  test('delivers names that Windows reserves, forbids or confuses', async () => {
    const names = [
      'CON',
      'nul.txt',
      'a:b.txt',
      'what?.txt',
      'dot.',
      'space ',
      'Map.txt',
      'MAP.TXT',
      '日本語 😀.csv',
      `${'long'.repeat(62)}.txt`,
    ];
    await fixture.files(names.map((name) => ({ name, content: `content of ${name}` })));
    const user = await userWithIdentity();
    await user.ok(['pull', '--to', 'data']);
    expect(Object.values(contentsOf(user.to)).sort()).toEqual(
      names.map((name) => `content of ${name}`).sort(),
    );
    expect(await user.ok(['verify', 'data'])).toMatchObject({ ok: true, files: names.length });

    user.write(join('data', deliveredIn(user.to)[0]), 'changed');
    const { status, stdout } = await user.run(['verify', 'data', '--json']);
    expect([status, JSON.parse(stdout).ok]).toEqual([1, false]);
  });

  test('kills inside a commit lose and double nothing', async () => {
    const levels = await fixture.topic(0);
    const user = await userWithIdentity();
    const points = ['write', 'link', 'rename'].flatMap((step) =>
      ['before', 'after'].map((when) => ({ step, when })),
    );
    for (const [index, point] of points.entries()) {
      levels.append(record(index));
      // lanyard.exe loads no other script, so plain Node runs the same entry point.
      const args = [
        `--import=file:///Z:${KILLER}`,
        user.inWindows(installation.entry),
        'pull',
        '--to',
        'data',
      ];
      const env = {
        KILL_AT: JSON.stringify({ ...point, count: 1, under: user.inWindows(user.to) }),
      };
      const { stderr } = await user.run(args, { program: windows.node, env });
      expect(stderr, JSON.stringify(point)).toContain('killing');
    }
    await user.ok(['pull', '--to', 'data']);
    expect(offsetsIn(user.to)).toEqual(range(0, points.length));
    expect(await user.ok(['verify', 'data'])).toMatchObject({ ok: true, records: points.length });
  });

  test('a second pull is refused until the first is killed', async () => {
    // With labels, silence does not end the first pull.
    const maps = await fixture.files(range(0, 20).map(file), { attributes: [CLEARANCE] });
    let resume;
    const until = new Promise((resolve) => (resume = resolve));
    maps.injectFault({ kind: 'silence', at: 10n, until, times: Infinity });
    const user = await userWithIdentity();
    const first = user.start(['pull', '--to', 'data']);
    await expect.poll(() => maps.producer.calls.length, { timeout: 120_000 }).toBeTruthy();
    expect(await user.run(['pull', '--to', 'DATA'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Another pull of maps'),
    });

    first.child.kill('SIGKILL');
    await first.done;
    resume();
    await user.ok(['pull', '--to', 'data']);
    expect(await user.ok(['verify', 'data'])).toMatchObject({ ok: true, files: 20 });
  });

  test('prompts in a console, and stops tidily at Ctrl-C with its output redirected', async () => {
    const user = newUser(windows, installation);
    const type = await openTerminal(user);
    const lanyard = `${windows.command} '${installation.command}'`;
    user.write('p.json', JSON.stringify(fixture.org.profile));
    const added = await type(`${lanyard} profile add p.json`, [[/\[y\/N\]/i, () => 'y\r']]);
    expect(added.status, added.output).toBe(0);
    expect(await user.ok(['profile', 'list'])).toMatchObject([{ name: fixture.org.profile.name }]);

    const served = await type(`${lanyard} demo --serve 2>errors`, [
      [/Ctrl-C\s*stops/, () => CTRL_C],
    ]);
    expect(served.status, served.output).toBe(0);
  });
});

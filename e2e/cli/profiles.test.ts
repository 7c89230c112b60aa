import { once } from 'node:events';
import { createServer } from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { createAuthority } from '../../demo/authority.ts';
import { serverTls } from '../../demo/tls.ts';
import { newMachine } from '../support/cli.ts';

const authority = await createAuthority();
const profile = {
  version: 1,
  name: 'Rivières',
  enrollment: { kind: 'wire', backend: 'https://wire.rivers.example' },
};

async function publish(files) {
  const server = createServer(serverTls({ authority }), (request, response) => {
    response.writeHead(request.url in files ? 200 : 404).end(files[request.url]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `https://127.0.0.1:${server.address().port}`;
}

test('shows hosts and roots, and adds nothing until the user agrees', async () => {
  const machine = newMachine();
  machine.write('root.pem', authority.root);
  const file = machine.write(
    'p.json',
    JSON.stringify({ ...profile, trust: ['system', 'root.pem'] }),
  );
  const unasked = await machine.run(['profile', 'add', file]);
  expect(unasked.status).toBe(2);
  expect(unasked.stderr).toMatch(/wire\.rivers\.example[^]*Demo Root \(SHA-256 [^]*--yes/);
  expect(await machine.ok(['profile', 'list'])).toEqual([]);
  expect(await machine.ok(['profile', 'add', file, '--yes'])).toMatchObject({ current: true });
});

test('the first profile is current; others can be chosen, updated and removed', async () => {
  const machine = newMachine();
  const first = await machine.addProfile(profile);
  expect((await machine.addProfile({ version: 1, name: 'Coast' })).current).toBe(false);
  expect((await machine.ok(['profile', 'use', 'coast'])).current).toBe(true);
  expect(await machine.addProfile({ version: 1, name: profile.name })).toMatchObject({
    id: first.id,
    hosts: [],
  });
  await machine.ok(['profile', 'remove', 'Coast', '--yes']);
  expect(await machine.ok(['profile', 'list'])).toMatchObject([
    { name: profile.name, current: true },
  ]);
  const unknown = await machine.run(['profile', 'use', 'Coast', '--json']);
  expect([unknown.status, unknown.json().error.code]).toEqual([2, 'profile.unknown']);
});

test('says whether a profile was added or replaced', async () => {
  const machine = newMachine();
  const file = machine.write('p.json', JSON.stringify({ version: 1, name: 'Coast' }));
  const add = async () => (await machine.run(['profile', 'add', file, '--yes'])).stdout;
  expect(await add()).toContain('Added Coast.');
  expect(await add()).toContain('Replaced Coast.');
});

test('reads a profile as PowerShell saves it', async () => {
  const machine = newMachine();
  const text = `\ufeff${JSON.stringify(profile, null, 2).replaceAll('\n', '\r\n')}`;
  const file = machine.write('p.json', Buffer.from(text, 'utf16le'));
  expect((await machine.ok(['profile', 'add', file, '--yes'])).name).toBe('Rivières');
});

test.each([
  [
    { ...profile, enrollment: { kind: 'wire', backend: 'http://wire.example' } },
    /enrollment\.backend must be an address that starts with https/,
  ],
  [{ ...profile, trusts: [] }, /no setting named "trusts"/],
  [{ ...profile, name: undefined }, /name is missing/],
  [{ ...profile, version: 2 }, /newer/],
  [{ ...profile, trust: ['absent.pem'] }, /trust\[0\].*absent\.pem does not exist/],
  ['{\n  "version": 1\n  "name": "a"\n}', /line 3, column 3: comma expected/],
  ['['.repeat(500_000), /nested too deeply/],
  [' '.repeat(1_000_001), /larger than the limit of 1 MB/],
  [Buffer.from(JSON.stringify(profile), 'latin1'), /not UTF-8/],
])('faulty profile %# is refused with its cause', async (content, cause) => {
  const machine = newMachine();
  const plain = typeof content === 'string' || Buffer.isBuffer(content);
  const file = machine.write('p.json', plain ? content : JSON.stringify(content));
  const result = await machine.run(['profile', 'add', file, '--yes']);
  expect(result.stderr).toMatch(cause);
  expect(result.status).toBe(2);
});

test('adds a profile from an address, and from a Wire deep link', async () => {
  const machine = newMachine();
  const site = await publish({
    '/p.json': JSON.stringify({ ...profile, trust: ['root.pem'] }),
    '/root.pem': authority.root,
    '/deeplink.json': JSON.stringify({
      title: 'Coast',
      endpoints: { backendURL: 'https://wire.coast.example' },
    }),
  });
  const trust = ['--yes', '--trust', machine.write('root.pem', authority.root)];
  expect((await machine.ok(['profile', 'add', `${site}/p.json`, ...trust])).name).toBe('Rivières');
  const link = `wire://access/?config=${site}/deeplink.json`;
  expect(await machine.ok(['profile', 'add', link, ...trust])).toMatchObject({
    name: 'Coast',
    enrollment: 'wire',
    hosts: ['wire.coast.example'],
  });
  const untrusted = await machine.run(['profile', 'add', link, '--yes', '--json']);
  expect(untrusted.json().error.code).toBe('tls.untrusted');
});

test('a profile from a link cannot read a local file', async () => {
  const machine = newMachine();
  const root = machine.write('root.pem', authority.root);
  const site = await publish({
    '/p.json': JSON.stringify({ ...profile, trust: [`file://${root}`] }),
  });
  const result = await machine.run(['profile', 'add', `${site}/p.json`, '--yes', '--trust', root]);
  expect(result.stderr).toMatch(/trust\[0\].*is not on 127\.0\.0\.1/);
});

test('wrong usage exits 2, with one JSON value if asked', async () => {
  const result = await newMachine().run(['profile', 'lst', '--json']);
  expect([result.status, result.json().error.code]).toEqual([2, 'usage']);
});

test('an uncaught error is printed, and ends the command with status 1', async () => {
  const fault = 'process.stdout.write = () => void Promise.reject(new Error(`injected`))';
  const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(fault)}` };
  expect(await newMachine().run(['proxy', 'show'], { env })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^Lanyard stopped on an unexpected error.\nError: injected/),
  });
});

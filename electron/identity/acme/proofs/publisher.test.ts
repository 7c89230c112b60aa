import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { json } from '../../../../demo/http.ts';
import { acmeFixture } from '../../../../e2e/support/acme-fixture.ts';
import { nodeCommand } from '../../../../e2e/support/acme.ts';
import { scratchFolder } from '../../../../e2e/support/cli.ts';
import { failureOf } from '../../../../e2e/support/enrollment.ts';
import { changeProofSetup } from '../../../app/acme/challenge-setup.ts';
import { acmeState } from '../state.ts';

function challenging(ca, { type = 'http-01', token = 'abc_-1', value = 'host.example' } = {}) {
  const challenge = { type, token, status: 'pending', url: `${ca.url}/challenge` };
  ca.script.authorization = ({ order }) => {
    order.read = true;
    return json(200, {
      status: 'pending',
      identifier: { type: 'dns', value },
      challenges: [challenge],
    });
  };
  return (status) => json(200, { ...challenge, status });
}

test.each([
  [{ token: '../../index.html' }, 'malformed token'],
  [{ value: 'other.example' }, 'not ordered'],
  [{ type: 'tls-alpn-01' }, 'It offers tls-alpn-01'],
])('nothing is written for %j', async (challenge, text) => {
  const webRoot = scratchFolder();
  const { ca, enrolling } = await acmeFixture({ setup: { webRoot } });
  challenging(ca, challenge);
  expect((await failureOf(enrolling())).message).toContain(text);
  expect(readdirSync(webRoot)).toEqual([]);
});

test('a web server can read the file whatever the umask, and it goes after a refusal too', async () => {
  const webRoot = scratchFolder();
  const { ca, enrolling } = await acmeFixture({ setup: { webRoot } });
  const umask = process.umask(0o077);
  onTestFinished(() => process.umask(umask));
  const paths = [
    '.well-known',
    '.well-known/acme-challenge',
    '.well-known/acme-challenge/abc_-1',
  ].map((path) => join(webRoot, path));
  const reply = challenging(ca);
  let modes;
  ca.script.challenge = () => (
    (modes = paths.map((path) => statSync(path).mode & 0o777)),
    reply('invalid')
  );
  expect((await failureOf(enrolling())).code).toBe('ca.challenge-refused');
  if (process.platform !== 'win32') expect(modes).toEqual([0o755, 0o755, 0o644]);
  expect(existsSync(paths[2])).toBe(false);
});

test('a port that is taken is named', async () => {
  const other = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => other.close());
  await once(other, 'listening');
  const { ca, enrolling } = await acmeFixture({ enrollment: { httpPort: other.address().port } });
  challenging(ca);
  const { message, next } = await failureOf(enrolling());
  expect(message).toMatch(new RegExp(`port ${other.address().port}.*another program`));
  expect(next).toContain('--web-root');
});

/** A DNS command that logs its calls, and fails while the file `broken` exists. */
function dnsCommand() {
  const folder = scratchFolder();
  const [log, broken] = [join(folder, 'log'), join(folder, 'broken')];
  writeFileSync(broken, '');
  const command = nodeCommand(`
      import { appendFileSync, existsSync } from 'node:fs';
      appendFileSync(${JSON.stringify(log)}, process.env.LANYARD_DNS_ACTION + ' ' + process.env.LANYARD_DNS_NAME + '\\n');
      if (existsSync(${JSON.stringify(broken)})) throw new Error('no such zone');`);
  return {
    command,
    repair: () => rmSync(broken),
    asked: () => readFileSync(log, 'utf8').trim().split('\n'),
  };
}

test('a DNS command that fails is reported, and still asked to remove the record', async () => {
  const { command, asked } = dnsCommand();
  const { ca, enrolling } = await acmeFixture({
    enrollment: { challenge: 'dns-01' },
    setup: { dnsCommand: command },
  });
  challenging(ca, { type: 'dns-01' });
  expect(await failureOf(enrolling())).toMatchObject({
    code: 'acme.dns-command',
    details: expect.stringContaining('no such zone'),
  });
  expect(asked()).toEqual([
    'add _acme-challenge.host.example',
    'remove _acme-challenge.host.example',
  ]);
});

test('a record that a killed run left is a warning until it can be removed', async () => {
  const { command, repair, asked } = dnsCommand();
  const { profile, enrolling } = await acmeFixture({
    enrollment: { challenge: 'dns-01' },
    setup: { dnsCommand: command },
  });
  await acmeState(profile.folder).change({
    placed: [{ kind: 'record', name: 'left', value: 'v' }],
  });
  expect((await enrolling()).warnings).toMatchObject([{ code: 'acme.left-behind' }]);
  repair();
  expect((await enrolling()).warnings).toEqual([]);
  await enrolling();
  expect(asked()).toEqual(['remove left', 'remove left']);
});

test('the set-up is checked, and changed one setting at a time', async () => {
  const { profile } = await acmeFixture({ setup: { dnsServer: '[::1]:5353' } });
  for (const wrong of [
    { dnsServer: 'ns.example' },
    { dnsServer: '127.0.0.1:0' },
    { listenAddress: 'here' },
  ]) {
    expect((await failureOf(changeProofSetup(profile, wrong))).message).toContain(
      'must be an IP address',
    );
  }
  const webRoot = join(scratchFolder(), 'absent');
  expect((await failureOf(changeProofSetup(profile, { webRoot }))).code).toBe('acme.web-root');
  expect(await changeProofSetup(profile, { listenAddress: '' })).toEqual({
    dnsServer: '[::1]:5353',
  });
});

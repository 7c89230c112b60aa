import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newMachine } from '../support/cli.ts';
import { startProxy } from '../support/doctor.ts';
import { pullFixture } from '../support/pulls.ts';

const fixture = pullFixture();

test('doctor passes a working set-up, then names a cause and saves a report', async () => {
  await fixture.topic(1);
  const machine = await fixture.machine();
  expect((await machine.ok(['doctor', '--to', machine.to])).outcome).toBe('passed');

  fixture.org.management.grants.clear();
  const { status, stdout } = await machine.run(['doctor', '--out', 'report.json']);
  expect(status).toBe(1);
  expect(stdout).toMatch(/The first cause\n.*granted[^]*Who can fix it: Your administrator/);
  const report = readFileSync(join(machine.folder, 'report.json'), 'utf8');
  expect(JSON.parse(report).cause.failure.code).toBe('producer.no-grant');
  expect((await machine.run(['doctor', '--out', 'report.json'])).stderr).toMatch(/already exists/);
});

test('a proxy that was set is used by the next command, with its password', async () => {
  const asked = [];
  const proxy = await startProxy(({ url, headers }) => {
    asked.push([url, headers['proxy-authorization']]);
    return '403 No';
  });
  const machine = newMachine();
  await machine.ok(['proxy', 'set', proxy.host, '--user', 'mira', '--password-stdin'], {
    input: 'p@ss\n',
  });
  const { stderr } = await machine.run(['profile', 'add', 'https://a.test/profile.json', '--yes']);
  expect(stderr).toContain('does not allow a.test:443');
  expect(asked).toEqual([['a.test:443', `Basic ${btoa('mira:p@ss')}`]]);
});

import { appendFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createAuthority } from '../../demo/authority.ts';
import { newMachine } from '../support/cli.ts';
import { deliveredIn, file, offsetsIn, pullFixture, range, record } from '../support/pulls.ts';

const fixture = pullFixture();

test('lists, previews, pulls, verifies and exports', async () => {
  const levels = await fixture.topic(3, { name: 'Levels' });
  await fixture.files([file(0), { name: '=1+1\u001b[2J.csv', content: 'x' }], {
    producer: levels.producer,
  });
  const machine = await fixture.machine();
  const { to } = machine;

  expect((await machine.run(['products'])).stdout).toMatch(
    /River Gauges +Levels +levels +records +never/,
  );
  expect((await machine.run(['preview', 'LEVELS', '--limit', '1'])).stdout).toBe(
    'Offset 0: k0 (text, 7 bytes)\n  value 0\n\nStopped after 1 item. There may be more.\n',
  );
  const first = await machine.run(['pull', '--to', 'data', '--purpose', 'Floods, "2026"']);
  expect(first.status, first.stderr).toBe(0);
  expect(first.stdout).toContain('Pulled 3 records, 2 files');
  expect(deliveredIn(to)).toEqual([
    'River Gauges/levels/records-00000000000000000000.jsonl',
    'River Gauges/maps/=1+1_[2J.csv',
    'River Gauges/maps/map-0.csv',
  ]);
  levels.append(record(3));
  expect(await machine.ok(['pull', 'Levels', '--to', to])).toMatchObject({ records: 1, files: 0 });

  const auditor = newMachine({ LANYARD_PASSPHRASE: '' });
  const { head, signers } = await auditor.ok(['verify', to]);
  expect(signers).toMatchObject([{ trust: 'unchecked' }]);
  const root = auditor.write('root.pem', fixture.org.authority.root);
  const checked = await auditor.run([
    'verify',
    to,
    '--trust',
    root,
    '--expect-head',
    head.toUpperCase(),
  ]);
  expect(checked.status, checked.stdout).toBe(0);
  expect(checked.stdout).toContain(`Last hash: ${head}`);
  const stranger = auditor.write('other.pem', (await createAuthority()).root);
  expect((await auditor.run(['verify', to, '--trust', stranger])).status).toBe(1);

  const csv = (await auditor.run(['receipts', to])).stdout;
  expect(csv.split('\r\n')).toHaveLength(6);
  expect(csv).toContain(",'=1+1<U+001B>[2J.csv,");
  expect(csv).toContain(',"Floods, ""2026""",');
  expect(await auditor.ok(['receipts', to, '--out', 'r.csv'])).toMatchObject({ rows: 4 });
  expect(readFileSync(join(auditor.folder, 'r.csv'), 'utf8')).toBe(`\uFEFF${csv}`);
  expect((await auditor.run(['receipts', to, '--out', 'r.csv'])).stderr).toContain(
    'already exists',
  );

  appendFileSync(join(to, 'River Gauges/maps/map-0.csv'), '!');
  rmSync(join(to, 'River Gauges/levels/records-00000000000000000003.jsonl'));
  writeFileSync(join(to, 'stray.txt'), '');
  const failed = await auditor.run(['verify', to]);
  expect(failed.status).toBe(1);
  expect(failed.stdout).toContain('maps/map-0.csv has changed');
  expect(failed.stdout).toContain('03.jsonl is missing');
  expect(failed.stdout).toContain('stray.txt is in no receipt');
});

test('exits 3 when blocked, and says how to continue', async () => {
  const maps = await fixture.files(range(0, 3).map(file));
  maps.injectFault({ kind: 'fail', at: 1n });
  const machine = await fixture.machine();
  const blocked = await machine.run(['pull', '--to', 'data']);
  expect(blocked.status).toBe(3);
  expect(blocked.stderr).toContain('pull maps again with --skip 1');
  const skipped = await machine.run(['pull', 'maps', '--to', 'data', '--skip', '1']);
  expect([skipped.status, skipped.stdout]).toEqual([3, expect.stringContaining('Up to date, but')]);
  expect(deliveredIn(machine.to)).toHaveLength(2);
  expect((await machine.run(['pull', '--to', 'data'])).status).toBe(0);
  expect(await machine.run(['pull', '--to', 'data', '--from', '2'])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('every product starts at offset 2'),
    stdout: expect.stringContaining('maps: Started at offset 2 as requested. The position was 3.'),
  });
});

test('exits 3 for a product that has sent nothing, or whose end is not confirmed', async () => {
  const topic = await fixture.topic(0);
  const machine = await fixture.machine();
  const pull = () => machine.run(['pull', '--to', machine.to]);
  expect(await pull()).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/nothing sent yet/i),
  });
  topic.append(record(0));
  expect((await pull()).status).toBe(0);
  topic.entries.length = 0;
  expect(await pull()).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/not confirmed/i),
  });
});

test('refuses wrong usage with status 2, and writes nothing', async () => {
  await fixture.topic(1);
  const machine = await fixture.machine();
  const refusals = [
    [['pull', 'nonesuch', '--to', 'data'], 'No product named "nonesuch"'],
    [['pull', '--to', 'data', '--from', '1e3'], 'offset to start from must be a whole number'],
    [['pull', '--to', 'data', '--from', '9223372036854775808'], 'must be a whole number'],
    [['pull', '--to', 'data', '--wait', 'soon'], 'wait must be a number'],
    [['pull', '--to', 'ftp://127.0.0.1/x'], 'cannot pull into ftp://'],
    [['pull', '--to', machine.write('notes.txt', '')], 'is a file, not a folder'],
    [['verify', 'data', '--expect-head', 'abc'], '64 hexadecimal digits'],
  ];
  for (const [args, words] of refusals) {
    const { status, stderr } = await machine.run(args);
    expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
  }
  const empty = await machine.run(['verify', 'data']);
  expect([empty.status, empty.stderr]).toEqual([1, expect.stringContaining('no receipts')]);
  expect(existsSync(machine.to)).toBe(false);
});

test.skipIf(process.platform === 'win32')('follows until it is stopped', async () => {
  const levels = await fixture.topic(2, { schedule: { type: 'interval', expression: 'PT1S' } });
  const machine = await fixture.machine();
  const { child, done } = machine.start(['pull', '--to', 'data', '--follow', '--json']);
  await expect.poll(() => offsetsIn(machine.to)).toEqual([0, 1]);
  levels.append(record(2));
  await expect.poll(() => offsetsIn(machine.to)).toEqual([0, 1, 2]);
  child.kill('SIGTERM');
  const result = await done;
  expect([result.status, result.json().records]).toEqual([0, 3]);
});

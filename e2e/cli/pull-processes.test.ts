import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { CLEARANCE } from '../../demo/federator/labels.ts';
import { LANYARD } from '../support/cli.ts';
import { deliveredIn, file, pullFixture, range } from '../support/pulls.ts';

const fixture = pullFixture();

test.skipIf(process.platform === 'win32')(
  'a write that the system cuts short delivers nothing',
  async () => {
    await fixture.files([{ name: 'large.bin', content: { size: 3_000_000 } }]);
    const machine = await fixture.machine();
    const limited = ['-c', 'ulimit -f 1000; exec "$@"', 'sh', process.execPath, LANYARD];
    const pulling = promisify(execFile)('sh', [...limited, 'pull', '--to', machine.to], {
      env: machine.env,
    });
    await expect(pulling).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringContaining('destination.full'),
    });
    expect(deliveredIn(machine.to)).toEqual([]);
    await machine.ok(['pull', '--to', machine.to]);
    expect(await machine.ok(['verify', machine.to])).toMatchObject({
      receipts: 1,
      bytes: 3_000_000,
    });
  },
);

test('of two pulls at once, one stops with a message', async () => {
  let resume;
  // With labels, silence does not end the first pull.
  const grant = { attributes: [CLEARANCE] };
  const levels = await fixture.topic(20, grant);
  const maps = await fixture.files(range(0, 20).map(file), grant);
  const until = new Promise((resolve) => (resume = resolve));
  for (const topic of [levels, maps])
    topic.injectFault({ kind: 'silence', at: 10n, until, times: Infinity });
  const one = await fixture.machine();
  // On macOS, locks are files in the home folder.
  const two = await fixture.machine({ HOME: one.folder });
  const first = one.start(['pull', '--to', one.to]);
  await expect.poll(() => levels.producer.calls.length && maps.producer.calls.length).toBeTruthy();
  const second = await two.run(['pull', '--to', one.to]);
  expect([second.status, second.stderr]).toEqual([
    1,
    expect.stringContaining('Another pull of levels'),
  ]);
  resume();
  expect((await first.done).status).toBe(0);
  expect(await two.ok(['verify', one.to])).toMatchObject({ files: 20, records: 20 });
});

test('two processes with destinations of their own never call for one topic at once', async () => {
  const producer = await fixture.producer('Shared', { idleTimeoutMs: 500, fetchSize: 10 });
  for (const topic of ['a', 'b']) await fixture.topic(200, { topic, producer });
  const machine = await fixture.machine();
  const reports = await Promise.all(['one', 'two'].map((to) => machine.ok(['pull', '--to', to])));
  expect(reports).toMatchObject([{ records: 400 }, { records: 400 }]);
  expect(producer.overlaps()).toBe(0);
});

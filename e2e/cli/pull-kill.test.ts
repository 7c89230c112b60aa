import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CLEARANCE } from '../../demo/federator/labels.ts';
import { LANYARD } from '../support/cli.ts';
import { deliveredIn, offsetsIn, pullScene, range, record } from '../support/pulls.ts';

const scene = pullScene();
const KILLS = 50;
const KILLER = pathToFileURL(join(import.meta.dirname, '../support/killer.mjs'));

const contentOf = (index) => `file ${index} `.repeat(20);
const fileAt = (index) => ({ name: `${index % 2 ? 'MAP' : 'map'}.txt`, content: contentOf(index) });
const contentsIn = (folder) =>
  deliveredIn(folder)
    .filter((path) => path.endsWith('.txt'))
    .map((path) => readFileSync(join(folder, path), 'utf8'));

async function twoProducts(count, grant = {}) {
  const levels = await scene.topic(count, {
    producer: await scene.producer('A', { idleTimeoutMs: 80 }),
    ...grant,
  });
  const maps = await scene.files(range(0, count).map(fileAt), {
    producer: await scene.producer('B', { idleTimeoutMs: 80, chunkSize: 64 }),
    ...grant,
  });
  return { levels, maps };
}

test(
  `${KILLS} kills at seeded points lose, double and half-write nothing`,
  { timeout: 600_000 },
  async () => {
    const { levels, maps } = await twoProducts(0);
    const machine = await scene.machine();
    const { to } = machine;
    const points = fc.sample(
      fc.noBias(
        fc.record({
          step: fc.constantFrom('open', 'write', 'datasync', 'sync', 'link', 'rename', 'rm'),
          count: fc.integer({ min: 1, max: 3 }),
          when: fc.constantFrom('before', 'after'),
        }),
      ),
      { seed: 11, numRuns: 2 * KILLS },
    );
    const whole = new Set();
    const died = [];
    for (const point of points) {
      if (died.length === KILLS) break;
      for (const index of range(whole.size, whole.size + 3)) {
        levels.append(record(index));
        maps.append(fileAt(index));
        whole.add(contentOf(index));
      }
      const env = {
        NODE_OPTIONS: `--import=${KILLER}`,
        KILL_AT: JSON.stringify({ ...point, under: to }),
      };
      const { status, stderr } = await machine.run(['pull', '--to', to], { env });
      if (stderr.includes('killing')) died.push(`${point.when} ${point.step}`);
      else expect(status, stderr).toBe(0);
      const [contents, offsets] = [contentsIn(to), offsetsIn(to)];
      expect(contents.filter((content) => !whole.has(content))).toEqual([]);
      expect(new Set(contents).size).toBe(contents.length);
      expect(offsets).toEqual(range(0, offsets.length));
    }
    expect(died).toHaveLength(KILLS);
    expect(died).toEqual(
      expect.arrayContaining(['before link', 'after link', 'before rename', 'after rename']),
    );

    await machine.ok(['pull', '--to', to]);
    expect(contentsIn(to).sort()).toEqual([...whole].sort());
    expect(offsetsIn(to)).toEqual(range(0, whole.size));
    expect(await machine.ok(['verify', to])).toMatchObject({
      files: whole.size,
      records: whole.size,
    });
  },
);

test.skipIf(process.platform === 'win32')(
  'a write that the system cuts short delivers nothing',
  async () => {
    await scene.files([{ name: 'large.bin', content: { size: 3_000_000 } }]);
    const machine = await scene.machine();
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
  const { levels, maps } = await twoProducts(20, { attributes: [CLEARANCE] });
  const until = new Promise((resolve) => (resume = resolve));
  for (const topic of [levels, maps]) topic.play({ kind: 'silence', at: 10n, until, times: Infinity });
  const [one, two] = [await scene.machine(), await scene.machine()];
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
  const producer = await scene.producer('Shared', { idleTimeoutMs: 500, fetchSize: 10 });
  for (const topic of ['a', 'b']) await scene.topic(200, { topic, producer });
  const machine = await scene.machine();
  const reports = await Promise.all(['one', 'two'].map((to) => machine.ok(['pull', '--to', to])));
  expect(reports).toMatchObject([{ records: 400 }, { records: 400 }]);
  expect(producer.overlaps()).toBe(0);
});

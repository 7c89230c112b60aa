import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { deliveredIn, offsetsIn, pullFixture, range, record } from '../support/pulls.ts';

const fixture = pullFixture();
const KILLS = 50;
const KILLER = pathToFileURL(join(import.meta.dirname, '../support/killer.mjs'));

const contentOf = (index) => `file ${index} `.repeat(20);
const fileAt = (index) => ({ name: `${index % 2 ? 'MAP' : 'map'}.txt`, content: contentOf(index) });
const contentsIn = (folder) =>
  deliveredIn(folder)
    .filter((path) => path.endsWith('.txt'))
    .map((path) => readFileSync(join(folder, path), 'utf8'));

test(
  `${KILLS} kills at seeded points lose, double and half-write nothing`,
  { timeout: 600_000 },
  async () => {
    const levels = await fixture.topic(0, {
      producer: await fixture.producer('A', { idleTimeoutMs: 80 }),
    });
    const maps = await fixture.files([], {
      producer: await fixture.producer('B', { idleTimeoutMs: 80, chunkSize: 64 }),
    });
    const machine = await fixture.machine();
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

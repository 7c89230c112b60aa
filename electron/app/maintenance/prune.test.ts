import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import {
  deliveredIn,
  file,
  pullFixture,
  receiptFilesIn,
  shortenTimings,
} from '../../../e2e/support/pulls.ts';

const fixture = pullFixture();
beforeEach(() => shortenTimings());

const FOLDER = 'River Gauges/maps';

/** Two files, a moment, and two more. */
async function pulledTwice() {
  const topic = await fixture.files([file(0), file(1)]);
  const analyst = await fixture.analyst();
  await analyst.pull();
  const between = new Date().toISOString();
  for (const index of [2, 3]) topic.append(file(index));
  await analyst.pull();
  return { ...analyst, topic, between, at: (name) => join(analyst.to, FOLDER, name) };
}

test('old data is shown, deleted on record, and never comes back', async () => {
  const { to, between, prune, verify, pull, repair } = await pulledTwice();
  const shown = [];
  const decline = (confirmation) =>
    Promise.reject(new Error(shown.push(confirmation) && 'Declined'));
  await expect(prune({ before: between }, decline)).rejects.toThrow('Declined');
  expect(shown[0].lines.join('\n')).toMatch(/map-0.csv\n.*map-1.csv\nReason: Retention/);
  expect(deliveredIn(to)).toHaveLength(4);

  expect(await prune({ before: between })).toMatchObject({ cause: 'pruned', files: 2 });
  expect(await verify()).toMatchObject({
    ok: true,
    files: 2,
    removals: [{ cause: 'pruned', reason: 'Retention', files: 2 }],
  });
  await repair({ recheck: true });
  await pull({ from: '0' });
  expect(deliveredIn(to)).toEqual([`${FOLDER}/map-2.csv`, `${FOLDER}/map-3.csv`]);
  expect(await prune({ before: between }, decline)).toMatchObject({ files: 0 });
});

test('a topic that was created again is pulled whole, whatever was pruned', async () => {
  const { topic, prune, pull } = await pulledTwice();
  await prune({ before: '2999-01-01' });
  topic.entries.splice(2);
  expect(await pull({ from: '0' })).toMatchObject({ files: 2 });
});

test('a changed file is not deleted, and one that is put back is noticed', async () => {
  const { to, at, between, prune, verify, pull } = await pulledTwice();
  writeFileSync(at('map-1.csv'), 'my work');
  expect(await prune({ before: between })).toMatchObject({
    files: 1,
    changed: [`${FOLDER}/map-1.csv`],
  });
  rmSync(at('map-1.csv'));
  writeFileSync(at('map-0.csv'), 'content 0');
  await pull();
  expect((await verify()).findings).toMatchObject([
    { kind: 'unlisted', path: `${FOLDER}/map-0.csv` },
    { kind: 'missing' },
  ]);
  expect(await prune({ before: between })).toMatchObject({ files: 2 });
  expect(await verify()).toMatchObject({ ok: true });
  expect(deliveredIn(to)).toHaveLength(2);
});

test('files that were moved away can be recorded, and brought back', async () => {
  const { at, prune, verify, repair } = await pulledTwice();
  rmSync(at('map-2.csv'));
  expect(await prune({ missing: true })).toMatchObject({ cause: 'moved-away', files: 1 });
  expect(await repair({ recheck: true })).toMatchObject({ items: [], recheck: { files: 0 } });
  expect(await verify()).toMatchObject({ ok: true, files: 3, removals: [{ cause: 'moved-away' }] });
  writeFileSync(at('map-2.csv'), 'content 2');
  expect(await verify()).toMatchObject({ ok: true });
  writeFileSync(at('map-2.csv'), 'forged');
  expect((await verify()).findings).toMatchObject([{ kind: 'changed' }]);
});

test('a removal that is not correctly signed excuses nothing', async () => {
  const { to, between, prune, verify } = await pulledTwice();
  await prune({ before: between });
  const path = receiptFilesIn(to).at(-1);
  writeFileSync(path, `${readFileSync(path, 'utf8').slice(0, -8)}AAAAAAAA`);
  expect((await verify()).findings.map(({ kind }) => kind)).toEqual([
    'receipt',
    'missing',
    'missing',
  ]);
  await expect(prune({ missing: true })).rejects.toMatchObject({ code: 'destination.damaged' });
});

test.each([
  [{}, /either a date or the missing files/],
  [{ missing: true, before: '2026-01-01' }, /either a date or the missing files/],
  [{ missing: true, reason: ' ' }, /reason must not be empty/],
  [{ before: '01/02/2026' }, /not a date/],
  [{ before: '2026-02-31' }, /not a date/],
  [{ before: '2026' }, /not a date/],
])('%o is refused', async (request, message) => {
  const { prune } = await fixture.analyst();
  await expect(prune(request)).rejects.toThrow(message);
});

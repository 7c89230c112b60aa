import { readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { scratchFolder } from '../../e2e/support/cli.ts';
import { watchDisk } from '../../e2e/support/disk.ts';
import { Stored } from './stored.ts';

const counter = () => new Stored(join(scratchFolder(), 'count.json'), z.number());

test('changes made at the same time all count', async () => {
  const file = counter();
  await Promise.all(Array.from({ length: 10 }, () => file.update((count = 0) => count + 1)));
  expect(await file.read()).toBe(10);
});

test.each([
  ['{"version":2,"data":{"new":true}}', 'state.newer'],
  ['{"version":1,"data":"text"}', 'state.damaged'],
  ['{"version":1,"da', 'state.damaged'],
])('%s is refused as %s, and left alone', async (content, code) => {
  const file = counter();
  writeFileSync(file.path, content);
  await expect(file.read()).rejects.toMatchObject({ code });
  await expect(file.write(1)).rejects.toMatchObject({ code });
  expect(readFileSync(file.path, 'utf8')).toBe(content);
});

// Windows cannot sync a folder.
test.skipIf(process.platform === 'win32')(
  'a write syncs the file, renames it, then syncs the folder',
  async () => {
    const file = counter();
    const steps = watchDisk();
    await file.write(1);
    expect(steps).toEqual([
      expect.stringMatching(/^sync count\.json\./),
      'name count.json',
      `sync ${basename(dirname(file.path))}`,
    ]);
  },
);

import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { FolderStore } from '../../electron/destinations/folder/folder-store.ts';
import { StoreDestination } from '../../electron/destinations/layout/store-destination.ts';
import { verify } from '../../electron/transfer/receipts/verify.ts';
import { scratchFolder } from '../support/cli.ts';
import { pretendPlatform } from '../support/platform.ts';
import { pullFixture } from '../support/pulls.ts';

// Only the check runs as on Windows, since a whole pull needs this system's locks.
vi.mock('../../electron/platform/windows/long-paths.ts', async (original) => {
  const { longPathWarnings } = await original();
  return {
    longPathWarnings(paths) {
      const restore = pretendPlatform('win32');
      const warnings = longPathWarnings(paths);
      restore();
      return warnings;
    },
  };
});

const fixture = pullFixture();

test('a pull warns of a path that Excel cannot open, and keeps that out of the receipts', async () => {
  await fixture.topic(1);
  const { pull } = await fixture.analyst();
  expect(await pull()).toMatchObject({ products: [{ notices: [] }] });

  const destination = join(scratchFolder(), 'x'.repeat(220));
  const notices = [{ kind: 'remark', message: expect.stringContaining('Excel') }];
  expect(await pull({ destination })).toMatchObject({ status: 'done', products: [{ notices }] });
  const stored = new StoreDestination(new FolderStore(destination));
  const { signal } = new AbortController();
  expect(await verify(stored, { signal })).toMatchObject({ ok: true, records: 1, notices: [] });
});

import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import fs from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { holdOpen } from '../../../e2e/support/open-files.ts';
import { pretendPlatform, systemError } from '../../../e2e/support/platform.ts';
import { deliveredIn } from '../../../e2e/support/pulls.ts';
import { productOf, writerOf } from '../../../e2e/support/receipts.ts';
import { verify } from '../../transfer/receipts/verify.ts';
import { stagedPath, stagingFolder } from '../layout/paths.ts';
import { StoreDestination } from '../layout/store-destination.ts';
import { explainMkdirError } from './disks.ts';
import { FolderStore } from './folder-store.ts';

vi.mock('node:timers/promises', async (original) => ({
  ...(await original()),
  setTimeout: vi.fn(async () => undefined),
}));
afterEach(() => vi.restoreAllMocks());

const isWindows = process.platform === 'win32';

function newFolder() {
  const folder = scratchFolder();
  const store = new FolderStore(folder);
  const destination = new StoreDestination(store);
  async function pull(name) {
    const writer = await writerOf(destination, productOf('files', { topic: 'maps' }));
    await writer.file(name);
    await writer.end();
  }
  const verified = () => verify(destination, { signal: new AbortController().signal });
  return { folder, store, destination, pull, verified };
}

describe('on Windows', () => {
  test('a pull waits for a virus scanner', async () => {
    const { folder, pull, verified } = newFolder();
    holdOpen(/staging|draft-/, 4);
    await pull('a');
    expect(deliveredIn(folder)).toEqual(['Rivers/maps/a']);
    expect(await verified()).toMatchObject({ ok: true, files: 1 });
  });

  test('a file that stays open is named as a cause, and the next pull delivers it', async () => {
    const { folder, pull } = newFolder();
    const release = holdOpen(/staging/);
    await expect(pull('a')).rejects.toMatchObject({
      code: 'destination.unavailable',
      message: expect.stringContaining('Another program has a file'),
    });
    release();
    await pull('b');
    expect(deliveredIn(folder)).toEqual(['Rivers/maps/a', 'Rivers/maps/b']);
  });

  test('a name that is taken during the wait is not overwritten', async () => {
    const { folder, store } = newFolder();
    await store.create('staged', Buffer.from('ours'));
    holdOpen(/staged$/, 1, () => writeFileSync(join(folder, 'final'), 'theirs'));
    expect(await store.move('staged', 'final')).toBe('taken');
    expect(await fs.readFile(join(folder, 'final'), 'utf8')).toBe('theirs');
  });

  test('drafts and leftovers that cannot be removed fail no commit, and go later', async () => {
    const { folder, store, destination, pull, verified } = newFolder();
    await pull('a');
    const [id] = await destination.products();
    await store.create(stagedPath(id, { number: 2, batch: 'dead', index: 0 }), Buffer.from('half'));
    const release = holdOpen(/draft-|\Wdead\W/);
    await pull('b');
    await pull('c');
    expect(await store.list(stagingFolder(id))).toHaveLength(1);
    expect(await verified()).toMatchObject({ ok: true, files: 3 });
    release();
    await pull('d');
    const names = await fs.readdir(folder, { recursive: true });
    expect(names.filter((name) => /draft-|\Wdead\W/.test(name))).toEqual([]);
  });
});

describe('in OneDrive', () => {
  /** Every entry is a reparse point, which libuv's `readdir` calls a link, and its `lstat` does not. */
  function pretendCloudFolder() {
    const { readdir } = fs;
    const asLink = ({ name }) => ({ name, isSymbolicLink: () => true, isDirectory: () => false });
    vi.spyOn(fs, 'readdir').mockImplementation(async (path, options) => {
      const entries = await readdir(path, options);
      return options?.withFileTypes ? entries.map(asLink) : entries;
    });
    vi.spyOn(fs, 'link').mockRejectedValue(systemError('UNKNOWN', 'link'));
  }

  test('pulls carry on from each other, and verify', async () => {
    const { pull, verified } = newFolder();
    pretendCloudFolder();
    await pull('a');
    await pull('b');
    expect(await verified()).toMatchObject({ ok: true, receipts: 2, files: 2 });
  });

  test('a real link to a folder is still not followed', async () => {
    const { folder, store } = newFolder();
    symlinkSync(scratchFolder(), join(folder, 'link'), 'junction');
    pretendCloudFolder();
    expect(await store.list('')).toEqual([{ name: 'link', isFolder: false }]);
  });
});

test.skipIf(isWindows).each([
  ['darwin', '/Volumes', '/Volumes/No such disk'],
  ['linux', '/media/mira', '/media/mira/No such disk'],
])(
  'on %s, an unplugged disk is not called a lack of permission',
  async (platform, mounts, disk) => {
    pretendPlatform(platform);
    const { lstat } = fs;
    vi.spyOn(fs, 'lstat').mockImplementation((path) => lstat(path === mounts ? '/' : path));
    vi.spyOn(fs, 'mkdir').mockRejectedValue(systemError('EACCES', 'mkdir'));
    await expect(
      new FolderStore(`${disk}/data`).create('a', Buffer.from('x')),
    ).rejects.toMatchObject({
      code: 'destination.unavailable',
      message: `No disk is connected at ${disk}.`,
    });
    expect(existsSync(disk)).toBe(false);
  },
);

test('a folder that is forbidden on a mounted disk is not called an unplugged disk', async () => {
  vi.spyOn(fs, 'stat').mockImplementation(async (path) => ({ dev: path === '/media/nas' ? 2 : 1 }));
  const denied = systemError('EACCES', 'mkdir');
  expect(await explainMkdirError(denied, '/media/nas/out')).toBe(denied);
  expect((await explainMkdirError(denied, '/media/mira/usb')).code).toBe('destination.unavailable');
});

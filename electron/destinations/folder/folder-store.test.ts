import fs from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../e2e/support/cli.ts';
import { watchDisk } from '../../../e2e/support/disk.ts';
import { deliveredIn, range } from '../../../e2e/support/pulls.ts';
import { productOf, writerOf } from '../../../e2e/support/receipts.ts';
import { storeContract } from '../../../e2e/support/store-contract.ts';
import { retryWhileBusy } from '../../platform/busy-files.ts';
import { nameOf } from '../../transfer/product-name.ts';
import { receiptPath, stagedPath, stagingFolder } from '../layout/paths.ts';
import { StoreDestination } from '../layout/store-destination.ts';
import { FolderStore } from './folder-store.ts';

const maps = productOf('files', { topic: 'maps' });
const contract = () =>
  storeContract(
    () => {
      const folder = join(scratchFolder(), 'data');
      return () => new FolderStore(folder);
    },
    { partBytes: 1024 * 1024 },
  );

function newFolder() {
  const folder = scratchFolder();
  const store = new FolderStore(folder);
  const destination = new StoreDestination(store);
  async function pull(...names) {
    const writer = await writerOf(destination, maps);
    for (const name of names) {
      await writer.file(name);
      await writer.flush();
    }
    await writer.end();
  }
  return { folder, store, destination, pull };
}

function refuseHardLinks() {
  vi.spyOn(fs, 'link').mockRejectedValue(Object.assign(new Error('link'), { code: 'EPERM' }));
}

afterEach(() => vi.restoreAllMocks());

describe('a folder', contract);

describe('a folder without hard links', () => {
  beforeEach(refuseHardLinks);
  contract();
});

test('a long history is not read again, yet all its names stay used', async () => {
  const { folder, store, pull } = newFolder();
  await pull(...range(0, 66).map((index) => `name-${index}`));
  await fs.rm(join(folder, 'Rivers'), { recursive: true });
  const read = vi.spyOn(store, 'read');
  await pull('NAME-0', 'name-65');
  const receiptsRead = read.mock.calls.flatMap(([path]) => /(\d+)\.jws$/.exec(path)?.[1] ?? []);
  // The receipts since the names snapshot, and the one before each new receipt.
  expect(new Set(receiptsRead.map(Number))).toEqual(new Set([65, 66, 67]));
  expect(deliveredIn(folder)).toEqual(['Rivers/maps/NAME-0@66', 'Rivers/maps/name-65@67']);

  const [id] = await fs.readdir(join(folder, '.lanyard/products'));
  await fs.rm(join(folder, '.lanyard/products', id, 'names'), { recursive: true });
  await pull('name-1');
  expect(deliveredIn(folder)).toContain('Rivers/maps/name-1@68');
});

test('the last receipt is found across shards, gaps and an empty shard', async () => {
  const { folder, store, destination } = newFolder();
  for (const number of [1, 999, 1000, 100_000])
    await store.create(receiptPath('p', number), Buffer.from('x'));
  await fs.mkdir(join(folder, receiptPath('p', 101_000), '..'));
  expect(await destination.lastNumber('p')).toBe(100_000);
});

// Windows cannot sync a folder.
describe.skipIf(process.platform === 'win32')('against a power cut', () => {
  const draft = expect.stringMatching(/^sync draft-/);
  const receipt = expect.stringMatching(/^name 0*2\.jws$/);
  const shard = `sync ${basename(dirname(receiptPath('p', 2)))}`;

  test('data is synced before its receipt, and the receipt before delivery', async () => {
    const writer = await writerOf(newFolder().destination, maps);
    await writer.file('first');
    await writer.flush();
    const steps = watchDisk();
    await writer.file('second');
    await writer.end();
    const data = expect.stringMatching(/^sync 0*2\D/);
    expect(steps).toEqual([
      data,
      'sync staging',
      draft,
      receipt,
      shard,
      'name second',
      'sync maps',
    ]);
  });

  test('a receipt that a killed pull left is synced before its data is delivered', async () => {
    const { store, pull } = newFolder();
    vi.spyOn(store, 'move').mockRejectedValueOnce(new Error('Killed'));
    await expect(pull('first')).rejects.toThrow('Killed');
    const steps = watchDisk();
    await pull();
    expect([steps[0], ...steps.slice(-2)]).toEqual([shard, 'name first', 'sync maps']);
  });

  test('each new folder is synced in its parent', async () => {
    const { folder, store } = newFolder();
    const steps = watchDisk();
    await store.create('a/b/c', Buffer.from('x'));
    expect(steps).toEqual([`sync ${basename(folder)}`, 'sync a', draft, 'name c', 'sync b']);
  });

  test('without hard links, the wrapping folder is synced before it is named', async () => {
    const { folder, store } = newFolder();
    refuseHardLinks();
    const steps = watchDisk();
    await store.create('c', Buffer.from('x'));
    expect(steps).toEqual([draft, 'sync .content', draft, 'name c', `sync ${basename(folder)}`]);
  });
});

test('the folder may be moved away during a pull, but not its receipts', async () => {
  const { folder, destination } = newFolder();
  const writer = await writerOf(destination, maps);
  await writer.file('a');
  await writer.flush();
  await fs.rm(join(folder, 'Rivers'), { recursive: true });
  await writer.file('b');
  await writer.flush();
  expect(deliveredIn(folder)).toEqual(['Rivers/maps/b']);
  await fs.rm(join(folder, '.lanyard'), { recursive: true });
  await writer.file('c');
  await expect(writer.end()).rejects.toMatchObject({ code: 'destination.missing' });
});

test('a damaged or newer last receipt stops the pull, and is left alone', async () => {
  const { folder, destination, pull } = newFolder();
  await pull('a');
  const path = join(folder, receiptPath((await destination.products())[0], 1));
  const newer = `e30.${Buffer.from('{"version":2}').toString('base64url')}.`;
  for (const [text, code] of [
    ['', 'destination.damaged'],
    [newer, 'destination.newer'],
  ]) {
    await fs.writeFile(path, text);
    await expect(pull('b')).rejects.toMatchObject({ code });
    expect(await fs.readFile(path, 'utf8')).toBe(text);
  }
});

test('a receipt under the name of another stops the pull', async () => {
  const { folder, destination, pull } = newFolder();
  await pull('a', 'b');
  const [id] = await destination.products();
  await fs.copyFile(join(folder, receiptPath(id, 1)), join(folder, receiptPath(id, 2)));
  await expect(pull('c')).rejects.toThrow(/^Receipt 2 .* has been replaced by another/);
  expect(deliveredIn(folder)).toEqual(['Rivers/maps/a', 'Rivers/maps/b']);
});

test('data that another pull staged but never committed is never delivered', async () => {
  const { folder, store, destination, pull } = newFolder();
  await pull('a');
  await fs.rm(join(folder, 'Rivers/maps/a'));
  const [id] = await destination.products();
  await store.create(stagedPath(id, { number: 1, batch: '0', index: 0 }), Buffer.from('half'));
  await pull();
  expect([deliveredIn(folder), await store.list(stagingFolder(id))]).toEqual([[], []]);
});

test('a receipt that was edited after a kill cannot deliver outside the folder', async () => {
  const { folder, store, destination, pull } = newFolder();
  vi.spyOn(store, 'move').mockRejectedValueOnce(new Error('Killed'));
  await expect(pull('a')).rejects.toThrow('Killed');
  const outside = scratchFolder();
  const file = join(folder, receiptPath((await destination.products())[0], 1));
  const [header, payload, signature] = (await fs.readFile(file, 'utf8')).split('.');
  const receipt = JSON.parse(Buffer.from(payload, 'base64url').toString());
  receipt.deliveries[0].path = `../${basename(outside)}/a`;
  const edited = Buffer.from(JSON.stringify(receipt)).toString('base64url');
  await fs.writeFile(file, [header, edited, signature].join('.'));
  await pull();
  expect(await fs.readdir(outside)).toEqual([]);
});

describe('a folder that goes away during a pull', () => {
  /** An unmounted disk leaves an empty folder behind. */
  const ways = {
    // Windows refuses while a file in it is still open.
    moved: (folder) => retryWhileBusy(() => fs.rename(folder, join(scratchFolder(), 'moved'))),
    deleted: (folder) => fs.rm(folder, { recursive: true }),
    unmounted: (folder) => ways.moved(folder).then(() => fs.mkdir(folder)),
  };
  const contents = (folder) => fs.readdir(folder).catch(() => 'absent');

  test.each(Object.keys(ways))('%s in the first batch gets no receipt', async (way) => {
    const { folder, store, destination } = newFolder();
    const writer = await writerOf(destination, maps);
    await writer.file('a');
    await vi.waitUntil(async () => (await store.list(stagingFolder(nameOf(maps).id))).length);
    await ways[way](folder);
    const before = await contents(folder);
    await expect(writer.end()).rejects.toMatchObject({ code: 'destination.missing' });
    await expect(writerOf(destination, maps)).rejects.toMatchObject({
      code: 'destination.missing',
    });
    expect(await contents(folder)).toEqual(before);
  });

  test('is not made again by the next batch, or before the first', async () => {
    for (const earlier of [[], ['a']]) {
      const { folder, destination, pull } = newFolder();
      await pull(...earlier);
      const writer = await writerOf(destination, maps);
      await ways.deleted(folder);
      await expect(writer.file('b').then(writer.end)).rejects.toMatchObject({
        code: 'destination.missing',
      });
      expect(await contents(folder)).toBe('absent');
    }
  });

  test('between a receipt and its delivery is finished when it is back', async () => {
    const { folder, destination, pull } = newFolder();
    const away = join(scratchFolder(), 'away');
    const writer = await writerOf(destination, maps);
    await writer.file('a');
    const { publish } = writer.ledger;
    writer.ledger.publish = async (signed) => {
      await fs.rename(folder, away);
      await fs.mkdir(folder);
      return publish.call(writer.ledger, signed);
    };
    await expect(writer.end()).rejects.toMatchObject({ code: 'destination.missing' });
    await fs.rmdir(folder);
    await fs.rename(away, folder);
    await pull();
    expect(deliveredIn(folder)).toEqual(['Rivers/maps/a']);
  });
});

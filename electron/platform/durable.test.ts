import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import fs from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../e2e/support/cli.ts';
import { holdOpen } from '../../e2e/support/open-files.ts';
import { pretendPlatform, systemError } from '../../e2e/support/platform.ts';
import { replaceFile, replacePrivateFile, syncFolder } from './durable.ts';
import { rewriteFile } from './rewrite.ts';
import * as acl from './windows/acl.ts';
import { system32 } from './windows/system.ts';

vi.mock('node:timers/promises', async (original) => ({
  ...(await original()),
  setTimeout: vi.fn(async () => undefined),
}));
afterEach(() => vi.restoreAllMocks());

const isWindows = process.platform === 'win32';

function existingFile() {
  const path = join(scratchFolder(), 'key.pem');
  writeFileSync(path, 'the old content');
  return path;
}
const folderOf = (path) =>
  Object.fromEntries(
    readdirSync(dirname(path)).map((name) => [
      name,
      readFileSync(join(dirname(path), name), 'utf8'),
    ]),
  );

/** NTFS's ids do not fit in a number. */
const inodeOf = (path) => statSync(path, { bigint: true }).ino;

/** Records each file's ACL by inode, so that it follows a rename as on Windows. */
function fakeAcls() {
  const acls = new Map();
  const aclOf = (path) => acls.get(inodeOf(path)) ?? 'inherited';
  const create = (path, value) => {
    writeFileSync(path, '', { flag: 'wx' });
    acls.set(inodeOf(path), value);
  };
  vi.spyOn(acl, 'createOwnerOnly').mockImplementation((path) => create(path, 'owner'));
  vi.spyOn(acl, 'createWithAclOf').mockImplementation((model, path) => create(path, aclOf(model)));
  return { aclOf, grant: (path, value) => acls.set(inodeOf(path), value) };
}

describe('on Windows, a file that is open elsewhere', () => {
  test.each([replaceFile, replacePrivateFile, rewriteFile].map((write) => [write.name, write]))(
    'is replaced by %s once it is closed',
    async (_name, write) => {
      const path = existingFile();
      const ino = inodeOf(path);
      fakeAcls();
      holdOpen(/key\.pem/, 5);
      await write(path, Buffer.from('new'));
      expect(folderOf(path)).toEqual({ 'key.pem': 'new' });
      expect(inodeOf(path)).not.toBe(ino);
    },
  );

  test('is waited for about 10 s, and then left as it was', async () => {
    const path = existingFile();
    holdOpen(/key\.pem$/);
    sleep.mockClear();
    await expect(replaceFile(path, 'new')).rejects.toMatchObject({ code: 'EPERM' });
    expect(Math.round(sleep.mock.calls.reduce((sum, [ms]) => sum + ms, 0) / 1000)).toBe(10);
    expect(folderOf(path)).toEqual({ 'key.pem': 'the old content' });
  });

  test('is rewritten in place if a server never closes it', async () => {
    const path = existingFile();
    fakeAcls();
    holdOpen(/key\.pem$/);
    await rewriteFile(path, Buffer.from('new'));
    expect(folderOf(path)).toEqual({ 'key.pem': 'new' });
  });
});

test('elsewhere, EPERM is final', async () => {
  const path = existingFile();
  pretendPlatform('linux');
  const rename = vi.spyOn(fs, 'rename').mockRejectedValue(systemError('EPERM', 'rename'));
  await expect(replaceFile(path, 'new')).rejects.toMatchObject({ code: 'EPERM' });
  expect(rename).toHaveBeenCalledOnce();
});

describe('on Windows, a private file', () => {
  test("is its owner's alone, and a rewrite keeps whoever was added", async () => {
    const path = existingFile();
    const { aclOf, grant } = fakeAcls();
    pretendPlatform('win32');
    await replacePrivateFile(path, 'key');
    expect(aclOf(path)).toBe('owner');
    grant(path, 'owner and service');
    await rewriteFile(path, Buffer.from('renewed'));
    expect([aclOf(path), folderOf(path)]).toEqual(['owner and service', { 'key.pem': 'renewed' }]);
  });

  test('is not written if the ACL cannot be set', async () => {
    const path = existingFile();
    pretendPlatform('win32');
    vi.spyOn(acl, 'createOwnerOnly').mockImplementation(() => {
      throw systemError('UNKNOWN', 'CreateFileW');
    });
    await expect(replacePrivateFile(path, 'key')).rejects.toThrow();
    expect(folderOf(path)).toEqual({ 'key.pem': 'the old content' });
  });

  test.runIf(isWindows)('has one entry in icacls, also after a rewrite', async () => {
    const path = existingFile();
    const entries = () => String(execFileSync(system32('icacls.exe'), [path])).match(/:\(\S+/g);
    await replacePrivateFile(path, 'key');
    expect(entries()).toEqual([':(F)']);
    await rewriteFile(path, Buffer.from('renewed'));
    expect(entries()).toEqual([':(F)']);
  });
});

test.skipIf(isWindows)('a link is written through, with the mode that was asked for', async () => {
  const path = existingFile();
  const link = join(scratchFolder(), 'link');
  symlinkSync(path, link);
  await replaceFile(link, 'new', 0o640);
  expect([folderOf(path), statSync(path).mode & 0o777]).toEqual([{ 'key.pem': 'new' }, 0o640]);
});

test('a share may refuse to sync a folder, but an I/O error is not ignored', async () => {
  pretendPlatform('linux');
  const close = vi.fn();
  const syncFailingWith = (code) => {
    const sync = () => Promise.reject(systemError(code, 'fsync'));
    vi.spyOn(fs, 'open').mockResolvedValue({ sync, close });
    return syncFolder('/share');
  };
  for (const code of ['EINVAL', 'ENOTSUP', 'EACCES']) await syncFailingWith(code);
  await expect(syncFailingWith('EIO')).rejects.toMatchObject({ code: 'EIO' });
  expect(close).toHaveBeenCalledTimes(4);
});

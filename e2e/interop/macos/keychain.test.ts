import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { Library } from '../../../electron/platform/native.ts';
import { listAccounts } from '../../../electron/platform/vault/macos-accounts.ts';
import { capture } from '../../../scripts/lib/commands.ts';
import { scratchFolder } from '../../support/cli.ts';
import { systemCommand } from '../servers/install.ts';
import { describeWith } from '../servers/server.ts';

const compiler = { name: 'GCC', install: () => systemCommand('gcc', 'build-essential') };

await describeWith([compiler], "with a stand-in for macOS's frameworks", () => {
  test('accounts are listed without their secrets, and every object is released', async () => {
    const path = join(scratchFolder(), 'frameworks.so');
    const source = fileURLToPath(new URL('frameworks.c', import.meta.url));
    await capture(await compiler.install(), ['-shared', '-fPIC', '-o', path, source]);
    const frameworks = Library.open(path);
    const list = (service) => listAccounts(service, frameworks, frameworks);

    expect(await list('Lanyard')).toEqual(['p/a longer name', 'q/ключ']);
    expect(await list('Another')).toEqual([]);
    await expect(list('Locked')).rejects.toThrow('-25308');
    expect(frameworks.int('ownedObjects')()).toBe(0);
  });
});

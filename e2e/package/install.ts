import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { capture } from '../../scripts/lib/commands.ts';
import { OUTPUT } from '../../scripts/package/configuration.ts';

export const PACKAGE = 'lanyard-desktop';
export const USER = 'lanyard-package-test';

export function builtDeb() {
  const name = readdirSync(OUTPUT).find((each) => each.endsWith('.deb'));
  return join(OUTPUT, name);
}

export function apt(...args) {
  const flags = ['-y', '--no-install-recommends', '-o', 'DPkg::Lock::Timeout=300'];
  return capture('apt-get', [...flags, ...args], {
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
  });
}

/** Installs the .deb and makes an ordinary user, for as long as the tests run. */
export async function setup() {
  if (process.platform !== 'linux') return undefined;
  // If the test user exists, an interrupted run left the package installed.
  const leftOver = spawnSync('id', [USER]).status === 0;
  if (!leftOver && spawnSync('dpkg', ['--status', PACKAGE]).status === 0) {
    throw new Error(`${PACKAGE} is installed, and these tests would remove it.`);
  }
  if (!leftOver) await capture('useradd', ['--no-create-home', '--shell=/bin/false', USER]);
  await apt('install', '--reinstall', '--allow-downgrades', builtDeb());
  return async () => {
    await apt('purge', PACKAGE);
    await capture('userdel', ['--force', USER]);
  };
}

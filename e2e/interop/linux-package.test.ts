import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'electron-builder';
import { chromium } from 'playwright';
import { expect, onTestFinished, test } from 'vitest';
import { capture } from '../../scripts/lib/commands.ts';
import { startDaemon } from '../../scripts/lib/daemon.ts';
import { ROOT } from '../../scripts/lib/paths.ts';
import { configuration } from '../../scripts/package/configuration.ts';
import { standInIfNeeded } from '../../scripts/package/installers.ts';
import { billOfMaterials } from '../../scripts/package/sbom.ts';
import { scratchFolder } from '../support/cli.ts';
import { FLAGS, startDisplay } from '../support/desktop.ts';

// A short form of `npm run test:package`. It unpacks the .deb, so it needs no root.

async function unpackedDeb(folder) {
  const standIn = await standInIfNeeded();
  const sbom = join(folder, 'sbom.cdx.json');
  writeFileSync(sbom, JSON.stringify(await billOfMaterials(standIn?.version ?? 'official')));
  const config = configuration({ standIn, quick: true, release: false, sbom });
  config.directories.output = join(folder, 'release');
  const files = await build({ projectDir: ROOT, config, linux: ['deb'], publish: 'never' });
  const root = join(folder, 'root');
  await capture('dpkg-deb', ['--extract', files.find((file) => file.endsWith('.deb')), root]);
  return root;
}

test.runIf(process.platform === 'linux')(
  'the .deb builds, its command pulls and queries, and its window opens',
  { timeout: 900_000 },
  async () => {
    const folder = scratchFolder();
    const root = await unpackedDeb(folder);
    const env = {
      PATH: process.env.PATH,
      HOME: folder,
      XDG_CONFIG_HOME: join(folder, 'config'),
      LANYARD_HOME: join(folder, 'state'),
      LANYARD_MANAGED: join(folder, 'managed'),
      DBUS_SESSION_BUS_ADDRESS: 'disabled:',
    };

    const launcher = readFileSync(join(root, 'usr/bin/lanyard'), 'utf8').replace(
      '/opt/',
      `${root}/opt/`,
    );
    const lanyard = async (...args) =>
      JSON.parse(
        await capture('sh', ['-c', launcher, 'lanyard', ...args, '--json'], { cwd: folder, env }),
      );
    expect((await lanyard('demo', '--terminal', '--to', 'data')).verification.ok).toBe(true);
    expect((await lanyard('query', 'data', '--sql', 'SELECT count(*) FROM Rainfall')).rows).toEqual(
      [[240]],
    );

    const display = await startDisplay();
    onTestFinished(display.stop);
    const app = await startDaemon({
      command: join(root, 'opt/Lanyard/lanyard-desktop'),
      args: [
        ...FLAGS,
        '--remote-debugging-port=0',
        ...(process.getuid() === 0 ? ['--no-sandbox'] : []),
      ],
      env: { ...env, ...display.env },
      stopWith: 'SIGKILL',
      ready: (log) => /DevTools listening on ws:\S+\s/.test(log),
    });
    onTestFinished(app.stop);
    const browser = await chromium.connectOverCDP(/ws:\S+/.exec(app.log())[0], {
      timeout: 120_000,
    });
    onTestFinished(() => browser.close());
    const pages = () => browser.contexts()[0].pages();
    await expect.poll(() => pages().length, { timeout: 120_000 }).toBe(1);
    await pages()[0]
      .getByRole('button', { name: /Try the demo/ })
      .waitFor({ timeout: 120_000 });
  },
);

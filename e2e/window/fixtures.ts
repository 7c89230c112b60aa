import { mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { startOrganisation } from '../../demo/organisation.ts';
import { openWindow } from './driver.ts';
import { checkLiveness } from './liveness.ts';

export { expect };

/** Makes the app use the file vault. */
export const WITH_PASSPHRASE = { LANYARD_PASSPHRASE: 'open sesame' };

/** A temporary folder, and a way to launch the app with its state there. */
async function createLauncher() {
  const folder = await realpath(await mkdtemp(join(tmpdir(), 'lanyard-window-')));
  const opened = [];
  return {
    folder,
    async launch({ env, ...options } = {}) {
      opened.push(
        await openWindow({ ...options, env: { LANYARD_HOME: join(folder, 'home'), ...env } }),
      );
      return opened.at(-1);
    },
    async write(name, content) {
      await writeFile(join(folder, name), content);
      return join(folder, name);
    },
    errors: () => opened.flatMap(({ errors }) => errors),
    /** After a failure, records in the report whether the app had hung. */
    async recordLiveness() {
      const { status, annotations } = base.info();
      if (status === 'passed' || status === 'skipped') return;
      for (const ui of opened.filter(({ window }) => !window.isClosed())) {
        annotations.push({ type: 'liveness', description: await checkLiveness(ui) });
      }
    },
    async close() {
      for (const ui of opened) await ui.close();
      await rm(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

/** Adds the organisation's profile, with any changes to it. */
export async function joinOrganisation({ org, write }, ui, changes?) {
  const profile = { ...org.profile, ...changes };
  await ui.addProfile(await write('profile.json', JSON.stringify(profile)));
  await expect(ui.window.locator('.rail')).toContainText(profile.name);
}

/**
 * Runs a file's tests in order, sharing one organisation and one state folder, since a launch costs
 * more than most tests. `begin` receives the shared fixture before the first test.
 */
export function withSharedFixture(organisationOptions, begin) {
  let fixture;
  base.describe.configure({ mode: 'serial', timeout: 300_000 });
  base.beforeAll(async () => {
    fixture = { ...(await createLauncher()), org: await startOrganisation(organisationOptions) };
    await begin(fixture);
  });
  base.afterEach(async () => {
    await fixture.recordLiveness();
    expect(fixture.errors()).toEqual([]);
  });
  base.afterAll(async () => {
    await fixture?.close();
    await fixture?.org.close();
  });
}

export const test = base.extend({
  organisationOptions: [{}, { option: true }],

  org: async ({ organisationOptions }, use) => {
    const org = await startOrganisation(organisationOptions);
    await use(org);
    await org.close();
  },

  // eslint-disable-next-line no-empty-pattern -- Playwright reads the pattern.
  launcher: async ({}, use) => {
    const launcher = await createLauncher();
    await use(launcher);
    await launcher.recordLiveness();
    await launcher.close();
    expect(launcher.errors()).toEqual([]);
  },
  folder: ({ launcher }, use) => use(launcher.folder),
  /** Opens the app. Each launch in a test has the same state folder. */
  launch: ({ launcher }, use) => use(launcher.launch),

  /** Opens the app, and adds the organisation's profile. */
  joined: ({ org, launcher }, use) =>
    use(async ({ env = WITH_PASSPHRASE, profile } = {}) => {
      const ui = await launcher.launch({ env });
      await joinOrganisation({ ...launcher, org }, ui, profile);
      return ui;
    }),

  enrolled: ({ org, joined }, use) =>
    use(async (options) => {
      const ui = await joined(options);
      await ui.enroll(org);
      return ui;
    }),
});

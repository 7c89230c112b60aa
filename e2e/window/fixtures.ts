import { mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { startOrganisation } from '../../demo/organisation.ts';
import { openWindow } from './driver.ts';
import { pulseOf } from './pulse.ts';

export { expect };

/** Makes the app use the file vault. */
export const WITH_PASSPHRASE = { LANYARD_PASSPHRASE: 'open sesame' };

/** A temporary folder, and a way to launch the app with its state there. */
async function openDesk() {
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
    async takePulse() {
      const { status, annotations } = base.info();
      if (status === 'passed' || status === 'skipped') return;
      for (const ui of opened.filter(({ window }) => !window.isClosed())) {
        annotations.push({ type: 'pulse', description: await pulseOf(ui) });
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
export function inOneScene(organisationOptions, begin) {
  let scene;
  base.describe.configure({ mode: 'serial', timeout: 300_000 });
  base.beforeAll(async () => {
    scene = { ...(await openDesk()), org: await startOrganisation(organisationOptions) };
    await begin(scene);
  });
  base.afterEach(async () => {
    await scene.takePulse();
    expect(scene.errors()).toEqual([]);
  });
  base.afterAll(async () => {
    await scene?.close();
    await scene?.org.close();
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
  desk: async ({}, use) => {
    const desk = await openDesk();
    await use(desk);
    await desk.takePulse();
    await desk.close();
    expect(desk.errors()).toEqual([]);
  },
  folder: ({ desk }, use) => use(desk.folder),
  /** Opens the app. Each launch in a test has the same state folder. */
  launch: ({ desk }, use) => use(desk.launch),

  /** Opens the app, and adds the organisation's profile. */
  joined: ({ org, desk }, use) =>
    use(async ({ env = WITH_PASSPHRASE, profile } = {}) => {
      const ui = await desk.launch({ env });
      await joinOrganisation({ ...desk, org }, ui, profile);
      return ui;
    }),

  enrolled: ({ org, joined }, use) =>
    use(async (options) => {
      const ui = await joined(options);
      await ui.enroll(org);
      return ui;
    }),
});

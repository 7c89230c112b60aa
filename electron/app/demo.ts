import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Organisation, startOrganisation } from '../../demo/organisation.ts';
import { removeTemporary } from '../platform/busy-files.ts';
import { memoryVault } from '../platform/vault/vault.ts';
import { type App, appAt } from './app.ts';
import { removeFromBrowsers } from './browsers/uninstall.ts';
import { storeProfile } from './profiles/add.ts';
import { attach } from './profiles/open.ts';
import { checkProfile } from './profiles/parse.ts';
import { readProfileList } from './profiles/store.ts';

export interface Demo {
  /** Has the demo's profile. Its state folder and vault are discarded when the demo closes. */
  app: App;
  organisation: Organisation;
  login: { email: string; password: string };
  /** Simulates the demo user's browser. */
  signIn: (url: string) => Promise<unknown>;
  close: () => Promise<void>;
}

/** Starts the built-in organisation. It touches none of the user's profiles, and no keychain. */
export async function startDemo(): Promise<Demo> {
  const organisation = await startOrganisation();
  const home = await mkdtemp(join(tmpdir(), 'lanyard-demo-state-'));
  const app = appAt(home, memoryVault());
  await storeProfile(app, checkProfile(organisation.profile, 'the demo profile'));
  const { email, password } = organisation.users.mira;
  // Keep cookies as a real browser does, so that a renewal needs no new sign-in.
  const cookies = new Map<string, string>();
  return {
    app,
    organisation,
    login: { email, password },
    signIn: (url) => organisation.signIn(url, undefined, { cookies }),
    async close() {
      await organisation.close();
      // The state folder is the only record of what the demo installed.
      for (const profile of (await readProfileList(app)).profiles)
        await removeFromBrowsers(attach(app, profile));
      await removeTemporary(home);
    },
  };
}

/** Where the demo pulls to when the user names no folder. It outlives the demo. */
export function newDemoFolder(): Promise<string> {
  return mkdtemp(join(tmpdir(), 'lanyard-demo-'));
}

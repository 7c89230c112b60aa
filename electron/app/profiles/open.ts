import { join } from 'node:path';
import { IdentityStore } from '../../identity/store.ts';
import type { NetworkSettings } from '../../platform/network/dialler.ts';
import { Network } from '../../platform/network/network.ts';
import { scopedVault, type Vault } from '../../platform/vault/vault.ts';
import type { App } from '../app.ts';
import { serverRevocationCheck, type ServerTrustSettings } from '../certificates/revocation.ts';
import { readProfileList, requireProfile, type StoredProfile } from './store.ts';

/** A profile with everything that belongs to it. Removing it removes `folder` and `secrets`. */
export interface OpenProfile extends StoredProfile {
  app: App;
  folder: string;
  secrets: Vault;
  identity: IdentityStore;
  /** A new network with the profile's trust. The caller closes it. */
  network(options?: Partial<NetworkSettings>): Network;
}

/** Opens the profile with this name or id, or else the current one. */
export async function openProfile(app: App, nameOrId?: string): Promise<OpenProfile> {
  return attach(app, requireProfile(await readProfileList(app), nameOrId));
}

export function attach(app: App, { id, settings }: StoredProfile): OpenProfile {
  const folder = join(app.home, 'profiles', id);
  const secrets = scopedVault(app.vault, id);
  return {
    id,
    settings,
    app,
    folder,
    secrets,
    identity: new IdentityStore(folder, secrets),
    network: (options) => new Network({ ...networkSettings(app, settings), ...options }),
  };
}

export function networkSettings(app: App, settings: ServerTrustSettings): NetworkSettings {
  return {
    trust: settings.trust,
    proxyFor: app.proxyFor,
    checkServer: serverRevocationCheck({ app, settings }),
  };
}

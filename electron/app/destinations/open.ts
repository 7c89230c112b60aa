import { Failure } from '../../../shared/failure.ts';
import type { Destination } from '../../destinations/destination.ts';
import type { Access, Driver } from '../../destinations/driver.ts';
import type { WaitOptions } from '../../destinations/wait-policy.ts';
import type { App } from '../app.ts';
import { usableIdentity } from '../certificates/checks.ts';
import { serverRevocationCheck } from '../certificates/revocation.ts';
import { openProfile, type OpenProfile } from '../profiles/open.ts';
import { driverFor, kindOf } from './drivers.ts';
import {
  credentialsOf,
  findByName,
  findCovering,
  readSaved,
  type SavedDestination,
} from './saved.ts';

/** Given no profile, the current profile (if any) supplies the roots and the identity. */
export type DestinationOwner = OpenProfile | { app: App };

/** Opens the destination with this name or address for as long as `work` runs. */
export async function withDestination<T>(
  owner: DestinationOwner,
  nameOrAddress: string,
  work: (destination: Destination) => Promise<T>,
  waiting?: WaitOptions,
): Promise<T> {
  const { driver, access } = await resolveDestination(owner, nameOrAddress);
  const destination = await driver.open({ ...access, waiting });
  try {
    return await work(destination);
  } finally {
    await destination.close();
  }
}

export async function resolveDestination(
  owner: DestinationOwner,
  nameOrAddress: string,
): Promise<{ driver: Driver; access: Access }> {
  const all = await readSaved(owner.app);
  const typed = findByName(all, nameOrAddress)?.address ?? nameOrAddress;
  const driver = await driverFor(typed);
  const address = await driver.addressOf(typed);
  return { driver, access: await accessTo(owner, address, findCovering(all, address)) };
}

export async function accessTo(
  owner: DestinationOwner,
  address: string,
  saved: SavedDestination | undefined,
): Promise<Access> {
  const { app } = owner;
  const isRemote = kindOf(address) !== 'folder';
  const profile = 'settings' in owner ? owner : isRemote ? await currentProfile(app) : undefined;
  // The user chose this server, not the profile, so the public roots are always trusted.
  const trust = [
    ...new Set(['system', ...(profile?.settings.trust ?? []), ...(saved?.trust ?? [])]),
  ];
  return {
    address,
    settings: saved?.settings ?? {},
    credentials: async () => saved && credentialsOf(app, saved),
    network: {
      trust,
      proxyFor: app.proxyFor,
      checkServer:
        profile && serverRevocationCheck({ app, settings: { ...profile.settings, trust } }),
    },
    identity: async () => usableIdentity(profile ?? (await openProfile(app))),
  };
}

async function currentProfile(app: App): Promise<OpenProfile | undefined> {
  try {
    return await openProfile(app);
  } catch (error) {
    if (Failure.from(error).code === 'profile.none') return undefined;
    throw error;
  }
}

import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { ProfileSummary } from '../../../shared/profile/profile.ts';
import { wrongVault } from '../../identity/store.ts';
import { removePath } from '../../platform/busy-files.ts';
import type { App } from '../app.ts';
import { withEnrollmentLock } from '../enrollment/lock.ts';
import { attach, type OpenProfile } from './open.ts';
import { readProfileList, requireProfile, updateProfileList } from './store.ts';
import { summarise } from './summary.ts';

export async function listProfiles(app: App): Promise<ProfileSummary[]> {
  const list = await readProfileList(app);
  return list.profiles.map((profile) => summarise(profile, list));
}

export async function useProfile(app: App, nameOrId: string): Promise<ProfileSummary> {
  const list = await updateProfileList(app, (old) => ({
    ...old,
    current: requireProfile(old, nameOrId).id,
  }));
  return summarise(requireProfile(list), list);
}

/** Offers to revoke its certificate and remove its device too, unless the removal is `local`. */
export async function removeProfile(
  app: App,
  nameOrId: string,
  dialogue: Dialogue,
  { local = false } = {},
): Promise<ProfileSummary> {
  const list = await readProfileList(app);
  const profile = attach(app, requireProfile(list, nameOrId));
  await dialogue.confirm({
    title: `Remove ${profile.settings.name}?`,
    lines: [await keyRemovalText(profile), 'Data that you pulled stays.'],
    accept: 'Remove the profile',
  });
  if (!local) {
    const { retire } = await import('../enrollment/retire.ts');
    await retire(profile, dialogue);
  }

  // Hold the enrollment lock, or a renewal in progress would put the key back.
  await withEnrollmentLock(profile, dialogue, async () => {
    await removeInstalledKeys(profile, dialogue);
    // Delete secrets first: while the profile is listed, an interrupted removal can be rerun.
    if (await profile.identity.record()) await profile.identity.remove();
    for (const name of await secretNames(profile)) await profile.secrets.delete(name);
    await removePath(profile.folder, { recursive: true });
  });
  await updateProfileList(app, ({ current, profiles }) => {
    const rest = profiles.filter(({ id }) => id !== profile.id);
    return { profiles: rest, current: current === profile.id ? rest[0]?.id : current };
  });
  app.log('profile removed', { profile: profile.settings.name });
  return summarise(profile, list);
}

async function removeInstalledKeys(profile: OpenProfile, dialogue: Dialogue): Promise<void> {
  const { removeFromBrowsers } = await import('../browsers/uninstall.ts');
  const { failures } = await removeFromBrowsers(profile, dialogue);
  if (failures.length === 0) return;
  await dialogue.confirm({
    title: 'A browser may still have the key',
    lines: [
      ...failures.map(({ message }) => message),
      "Once the profile is gone, you can remove it only in the browser's settings.",
    ],
    accept: 'Remove the profile anyway',
  });
}

async function keyRemovalText({ identity, secrets }: OpenProfile): Promise<string> {
  const { vault = secrets.kind } = (await identity.record()) ?? {};
  if (vault === secrets.kind)
    return 'Its key, certificate and secrets are deleted from this device.';
  const { message, next } = wrongVault(vault);
  return `${message} So its key and secrets stay on this device. To delete them too, stop here. ${next}`;
}

/** A machine with no keychain holds no secrets in one, and can still remove a profile. */
async function secretNames({ secrets }: OpenProfile): Promise<string[]> {
  try {
    return await secrets.names();
  } catch (error) {
    if (Failure.from(error).code === 'vault.unavailable') return [];
    throw error;
  }
}

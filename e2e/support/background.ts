import { storeProfile } from '../../electron/app/profiles/add.ts';
import { openProfile } from '../../electron/app/profiles/open.ts';
import { updateChoice } from '../../electron/app/pulls/choices.ts';
import { listProducts } from '../../electron/app/pulls/products.ts';
import { never } from './federator.ts';

/** Adds a profile like `profile` under another name, with an identity if one is given. */
export async function addProfileLike(profile, name, identity) {
  await storeProfile(profile.app, { ...profile.settings, name });
  const added = await openProfile(profile.app, name);
  if (identity) await added.identity.save(identity, { origin: 'imported' });
  return added;
}

/** Marks every product of the profile "keep up to date". */
export async function keepUpToDate(profile, destination) {
  for (const { id } of (await listProducts(profile, never)).products) {
    await updateChoice(profile, id, { destination, keepUpToDate: true });
  }
}

import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { draftFaults, profileFrom } from '../../../shared/profile/draft.ts';
import { type Draft, questions } from '../../../shared/profile/questions.ts';
import type { App } from '../app.ts';
import { type AddedProfile, confirmProfile, readRoots, storeProfile } from './add.ts';
import { checkProfile } from './parse.ts';

export interface NewProfile {
  draft: Draft;
  /** Holds the organisation's own roots, to trust as well as the system's. */
  trustFile?: string;
}

/** Builds a profile from the wizard's draft, and adds it. */
export async function createProfile(
  app: App,
  wish: NewProfile,
  dialogue: Dialogue,
): Promise<AddedProfile> {
  const profile = checkProfile(await compose(wish), 'the new profile');
  await confirmProfile(app, profile, dialogue);
  return storeProfile(app, profile);
}

/** Builds the same profile as JSON to distribute, with its roots embedded. */
export async function profileText(wish: NewProfile): Promise<string> {
  const profile = await compose(wish);
  checkProfile(profile, 'the new profile');
  return `${JSON.stringify(profile, null, 2)}\n`;
}

async function compose({ draft, trustFile }: NewProfile) {
  const faults = draftFaults(draft);
  const sentences = questions.flatMap(({ id, label }) =>
    faults[id] ? `${label}: ${faults[id]}` : [],
  );
  if (sentences.length > 0) {
    throw new Failure('profile.invalid', sentences.join(' '), {
      next: 'Correct it and try again.',
    });
  }
  return { ...profileFrom(draft), trust: ['system', ...(await readRoots(trustFile))] };
}

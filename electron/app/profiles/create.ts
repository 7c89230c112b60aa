import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { draftErrors, profileFrom } from '../../../shared/profile/draft.ts';
import type { Draft } from '../../../shared/profile/form-field.ts';
import { formFields } from '../../../shared/profile/form-fields.ts';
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
  options: NewProfile,
  dialogue: Dialogue,
): Promise<AddedProfile> {
  const profile = checkProfile(await compose(options), 'the new profile');
  await confirmProfile(app, profile, dialogue);
  return storeProfile(app, profile);
}

/** Builds the same profile as JSON to distribute, with its roots embedded. */
export async function profileText(options: NewProfile): Promise<string> {
  const profile = await compose(options);
  checkProfile(profile, 'the new profile');
  return `${JSON.stringify(profile, null, 2)}\n`;
}

async function compose({ draft, trustFile }: NewProfile) {
  const faults = draftErrors(draft);
  const sentences = formFields.flatMap(({ id, label }) =>
    faults[id] ? `${label}: ${faults[id]}` : [],
  );
  if (sentences.length > 0) {
    throw new Failure('profile.invalid', sentences.join(' '), {
      next: 'Correct it and try again.',
    });
  }
  return { ...profileFrom(draft), trust: ['system', ...(await readRoots(trustFile))] };
}

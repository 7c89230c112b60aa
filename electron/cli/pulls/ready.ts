import type { OpenProfile } from '../../app/profiles/open.ts';
import { askForMissingSecrets } from '../../app/sources/open.ts';
import type { Session } from '../session.ts';

export type ProfileSession = Pick<Session, 'profile' | 'dialogue'>;

/** Opens the session's profile and prompts for any missing source secrets. */
export async function readyProfile(session: ProfileSession): Promise<OpenProfile> {
  const profile = await session.profile();
  await askForMissingSecrets(profile, session.dialogue);
  return profile;
}

import type { Dialogue } from '../../../shared/dialogue.ts';
import { withLock } from '../../platform/lock.ts';
import type { OpenProfile } from '../profiles/open.ts';

/** A cross-process lock for changing a profile's certificate or device, shared by app and CLI. */
export function withEnrollmentLock<T>(
  profile: OpenProfile,
  dialogue: Dialogue,
  work: () => Promise<T>,
) {
  return withLock(`enrollment ${profile.folder}`, work, {
    signal: dialogue.signal,
    onWait() {
      dialogue.report({
        stage: 'sign-in',
        text: 'Waiting for another enrollment or renewal to end',
      });
    },
  });
}

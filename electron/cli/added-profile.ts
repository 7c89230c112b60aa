import type { ProfileSummary } from '../../shared/profile/profile.ts';
import type { AddedProfile } from '../app/profiles/add.ts';
import type { Outcome } from './perform.ts';

/** Reports that a profile was added or replaced, and suggests the `next` command. */
export function addedOutcome(added: AddedProfile, next = firstCommand(added)): Outcome {
  const hint = added.current ? `Next: ${next}` : `To use it: lanyard profile use "${added.name}"`;
  const text = `${added.replaced ? 'Replaced' : 'Added'} ${added.name}.`;
  return { json: added, lines: [{ text, tone: 'good' }, hint] };
}

function firstCommand({ enrollment }: ProfileSummary): string {
  if (enrollment === 'management-node') return 'lanyard identity import FILE, then lanyard enroll';
  return enrollment ? 'lanyard enroll' : 'lanyard identity import FILE';
}

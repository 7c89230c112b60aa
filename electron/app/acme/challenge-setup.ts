import { join, resolve } from 'node:path';
import { Failure } from '../../../shared/failure.ts';
import { type ChallengeSetup, challengeSetupSchema } from '../../../shared/model/acme.ts';
import type { AcmeSettings } from '../../../shared/profile/enrollment.ts';
import { challengeSetupLabels } from '../../../shared/text/labels.ts';
import { requireWebRoot } from '../../identity/acme/proofs/web-root.ts';
import { Stored } from '../../platform/stored.ts';
import type { OpenProfile } from '../profiles/open.ts';

// Stored outside the profile's settings, since those may come from an untrusted link.
const setupFile = ({ folder }: OpenProfile) =>
  new Stored(join(folder, 'acme-setup.json'), challengeSetupSchema);

export function acmeSettings({ settings }: OpenProfile): AcmeSettings {
  if (settings.enrollment?.kind === 'acme') return settings.enrollment;
  throw new Failure('enrollment.unsupported', `The profile "${settings.name}" does not use ACME.`);
}

export async function proofSetup(profile: OpenProfile): Promise<ChallengeSetup> {
  acmeSettings(profile);
  return (await setupFile(profile).read()) ?? {};
}

/** A setting that is left out stays as it is, and a blank one is cleared. */
export async function changeProofSetup(
  profile: OpenProfile,
  change: ChallengeSetup,
): Promise<ChallengeSetup> {
  acmeSettings(profile);
  return setupFile(profile).update(async (known) => {
    const setup = { ...known };
    for (const name of challengeSetupSchema.keyof().options) {
      const given = change[name]?.trim();
      if (given === undefined) continue;
      const { data, error } = challengeSetupSchema.shape[name].safeParse(given || undefined);
      const [fault] = error?.issues ?? [];
      if (fault)
        throw new Failure('usage', `${challengeSetupLabels[name]}: this ${fault.message}.`);
      setup[name] = data;
    }
    if (change.webRoot && setup.webRoot) {
      setup.webRoot = resolve(setup.webRoot);
      await requireWebRoot(setup.webRoot);
    }
    return setup;
  });
}

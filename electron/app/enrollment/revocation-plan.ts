import type { RevocationReason } from '../../../shared/model/enrollment.ts';
import { enrolledCertificates } from '../../identity/earlier-certificates.ts';
import type { Enrollment } from '../../identity/enrollment.ts';
import { leafOf } from '../../identity/issued.ts';
import type { Certificate } from '../../identity/x509/certificate.ts';
import { revokedLocallyAt } from '../certificates/local-revocations.ts';
import type { OpenProfile } from '../profiles/open.ts';

export interface Earlier {
  certificate: Certificate;
  chain: string[];
  /** Whether it has the current certificate's key. The vault holds no other. */
  sameKey: boolean;
}

/** What a revocation covers besides the current certificate, and what it cannot cover. */
export interface RevocationPlan {
  earlier: Earlier[];
  /** Certificates of former keys that stay valid. */
  left: Certificate[];
  /** Certificates older than this one are not recorded, and may still be valid. */
  unlistedBefore?: Certificate;
}

/**
 * Returns the profile's other unexpired certificates not revoked from this device, oldest first.
 */
export async function unrevokedEarlier(profile: OpenProfile): Promise<Earlier[]> {
  const record = await profile.identity.requireRecord();
  const current = leafOf(record);
  const found: Earlier[] = [];
  for (const { chain, origin } of enrolledCertificates(record)) {
    const certificate = leafOf({ chain });
    if (origin !== record.origin || certificate.sha256 === current.sha256) continue;
    if (await revokedLocallyAt(profile.app, certificate)) continue;
    found.push({ certificate, chain, sameKey: certificate.hasKeyOf(current) });
  }
  return found;
}

/** Like `unrevokedEarlier`, but only those that have the current certificate's key. */
export async function unrevokedOfKey(profile: OpenProfile): Promise<Certificate[]> {
  return (await unrevokedEarlier(profile)).flatMap((each) =>
    each.sameKey ? each.certificate : [],
  );
}

export async function planRevocation(
  profile: OpenProfile,
  enrollment: Enrollment,
  reason: RevocationReason,
): Promise<RevocationPlan> {
  // The user cannot know which key was copied, so cover former keys too where possible.
  const coversFormerKeys = reason === 'key-compromise' && enrollment.revokeWithoutKey !== undefined;
  const others = await unrevokedEarlier(profile);
  const gap = enrolledCertificates(await profile.identity.requireRecord()).findLast(
    ({ followsUnlisted }) => followsUnlisted,
  );
  const gapMatters = coversFormerKeys || !enrollment.keyPerCertificate;
  return {
    earlier: others.filter(({ sameKey }) => sameKey || coversFormerKeys),
    left: others.flatMap((each) => (each.sameKey || coversFormerKeys ? [] : each.certificate)),
    unlistedBefore: gap && gapMatters ? leafOf(gap) : undefined,
  };
}

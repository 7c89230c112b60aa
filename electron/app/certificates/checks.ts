import { Failure } from '../../../shared/failure.ts';
import { dateProblem } from '../../identity/x509/path.ts';
import type { RevocationVerdict } from '../../identity/x509/revocation/checker.ts';
import { loadSystemRoots } from '../../platform/system-roots.ts';
import type { Identity } from '../../platform/tls.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { buildCertificatePath, revocationChecker } from './revocation.ts';

/**
 * Returns the identity for a pull. Throws if it is outside its validity period or revoked, or if
 * the profile requires a revocation check and the status is unknown.
 */
export async function usableIdentity(
  profile: OpenProfile,
  signal?: AbortSignal,
): Promise<Identity> {
  return (await checkIdentity(profile, signal)).identity;
}

/** Like `usableIdentity`, but also returns the revocation verdict. */
export async function checkIdentity(
  profile: OpenProfile,
  signal?: AbortSignal,
): Promise<{ identity: Identity; verdict: RevocationVerdict }> {
  const { crlProxy } = await profile.identity.requireRecord();
  const identity = await profile.identity.load();
  const { trust, revocation } = profile.settings;
  await loadSystemRoots(trust);
  const now = new Date();
  // The chain need not lead to the profile's roots. Those verify servers, and each server verifies
  // the client certificate against its own roots.
  const path = buildCertificatePath(identity.chain, trust, now);

  const [problem] = path.certificates.slice(0, 1).map((leaf) => dateProblem(leaf, now));
  if (problem) {
    throw new Failure(
      problem.kind === 'expired' ? 'identity.expired' : 'identity.not-yet-valid',
      problem.reason,
    );
  }
  const verdict = await revocationChecker(profile.app, trust, { crlProxy, signal }).checkPath(
    path,
    now,
  );
  if (verdict.state === 'revoked') throw new Failure('identity.revoked', verdict.reason);
  if (verdict.state !== 'good' && revocation === 'required') {
    throw new Failure('identity.revocation-unknown', verdict.reason);
  }
  return { identity, verdict };
}

import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { CertificateStatus, CertificateView } from '../../../shared/model/certificate.ts';
import { leafOf } from '../../identity/issued.ts';
import { type RenewalFacts, RenewalHistory } from '../../identity/renewal/history.ts';
import type { CertificateInfo } from '../../identity/renewal/status.ts';
import type { Certificate } from '../../identity/x509/certificate.ts';
import { knownRevocation, lastRevoked } from '../certificates/local-revocations.ts';
import { showIdentity } from '../certificates/show.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { endSessionIfCompromised } from './end-session.ts';
import { withEnrollment } from './kinds.ts';

/** A profile's certificate, with its renewal history. */
export interface CurrentCertificate extends CertificateInfo {
  certificate: Certificate;
  chain: string[];
  history: RenewalHistory;
}

/** Needs neither the network nor the vault. */
export async function readCurrentCertificate(
  profile: OpenProfile,
): Promise<CurrentCertificate | undefined> {
  const record = await profile.identity.record();
  if (!record) return undefined;
  const certificate = leafOf(record);
  const history = new RenewalHistory(profile.folder, certificate.sha256);
  const enrolled = record.origin === profile.settings.enrollment?.kind;
  const facts = await history.read();
  if (await knownRevocation(profile.app, certificate)) facts.revoked = true;
  const isKeyRevoked = (await lastRevoked(profile))?.hasKeyOf(certificate);
  return { certificate, chain: record.chain, enrolled, isKeyRevoked, history, facts };
}

export async function requireEnrolled(profile: OpenProfile): Promise<CurrentCertificate> {
  await profile.identity.requireRecord();
  const current = await readCurrentCertificate(profile);
  if (current?.enrolled) return current;
  throw new Failure(
    'renewal.imported',
    'This certificate was not enrolled with this profile, so only its issuer can renew or revoke it.',
  );
}

/**
 * Fetches revocation status and issuer advice, and stores them. Unavailable facts keep their value.
 */
export async function refreshFacts(
  profile: OpenProfile,
  current: CurrentCertificate,
  dialogue: Dialogue,
): Promise<CurrentCertificate> {
  const { signal } = dialogue;
  const [[view], advice] = await Promise.all([
    showIdentity(profile, { refresh: true, signal }),
    withEnrollment(profile, { dialogue, attended: false }, async (enrollment) =>
      enrollment.advise?.(current.chain),
    ).catch((error: unknown) => {
      signal.throwIfAborted();
      profile.app.log('no advice on renewal', { failure: Failure.from(error) });
      return undefined;
    }),
  ]);
  const changes = { ...advice, ...(view && revocationChanges(view.status, current.facts)) };
  const updated = await storeChanges(profile, current, changes);
  await endSessionIfCompromised(profile, dialogue, updated);
  return updated;
}

/** Rechecks revocation with the issuer now, and stores the result. */
export async function recheckRevocation(
  profile: OpenProfile,
  signal: AbortSignal,
): Promise<CertificateView[]> {
  const current = await readCurrentCertificate(profile);
  const views = await showIdentity(profile, { refresh: true, signal });
  if (current && views[0])
    await storeChanges(profile, current, revocationChanges(views[0].status, current.facts));
  return views;
}

async function storeChanges(
  profile: OpenProfile,
  current: CurrentCertificate,
  changes: RenewalFacts,
) {
  const isNew = JSON.stringify({ ...current.facts, ...changes }) !== JSON.stringify(current.facts);
  // Do not overwrite the history of a certificate that was installed in the meantime.
  const isCurrent = (await profile.identity.record())?.chain[0] === current.chain[0];
  return isNew && isCurrent
    ? { ...current, facts: await current.history.update(changes) }
    : current;
}

/**
 * Revocation is stored permanently, since CRLs drop expired certificates. Only a hold is cleared.
 */
function revocationChanges(
  { state, revocationAsOf }: CertificateStatus,
  { onHold }: RenewalFacts,
): RenewalFacts {
  if (state === 'revoked') return { revoked: true, onHold: revocationAsOf ? true : undefined };
  return onHold && revocationAsOf ? { revoked: undefined, onHold: undefined } : {};
}

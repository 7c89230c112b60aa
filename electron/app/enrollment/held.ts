import type { CertificateStatus, CertificateView } from '../../../shared/certificate.ts';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { leafOf } from '../../identity/issued.ts';
import { type RenewalFacts, RenewalHistory } from '../../identity/renewal/history.ts';
import type { Held } from '../../identity/renewal/standing.ts';
import type { Certificate } from '../../identity/x509/certificate.ts';
import { knownRevocation, lastRevoked } from '../certificates/revoked-here.ts';
import { showIdentity } from '../certificates/show.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { endSessionIfCompromised } from './end-session.ts';
import { withEnrollment } from './kinds.ts';

/** A profile's certificate, with its renewal history. */
export interface HeldCertificate extends Held {
  certificate: Certificate;
  chain: string[];
  history: RenewalHistory;
}

/** Needs neither the network nor the vault. */
export async function readHeld(profile: OpenProfile): Promise<HeldCertificate | undefined> {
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

export async function requireEnrolled(profile: OpenProfile): Promise<HeldCertificate> {
  await profile.identity.requireRecord();
  const held = await readHeld(profile);
  if (held?.enrolled) return held;
  throw new Failure(
    'renewal.imported',
    'This certificate was not enrolled with this profile, so only its issuer can renew or revoke it.',
  );
}

/**
 * Fetches revocation status and issuer advice, and stores them. Unavailable facts keep their value.
 */
export async function catchUp(
  profile: OpenProfile,
  held: HeldCertificate,
  dialogue: Dialogue,
): Promise<HeldCertificate> {
  const { signal } = dialogue;
  const [[view], advice] = await Promise.all([
    showIdentity(profile, { refresh: true, signal }),
    withEnrollment(profile, { dialogue, attended: false }, async (enrollment) =>
      enrollment.advise?.(held.chain),
    ).catch((error: unknown) => {
      signal.throwIfAborted();
      profile.app.log('no advice on renewal', { failure: Failure.from(error) });
      return undefined;
    }),
  ]);
  const news = { ...advice, ...(view && revocationNews(view.status, held.facts)) };
  const current = await noteNews(profile, held, news);
  await endSessionIfCompromised(profile, dialogue, current);
  return current;
}

/** Rechecks revocation with the issuer now, and stores the result. */
export async function recheckRevocation(
  profile: OpenProfile,
  signal: AbortSignal,
): Promise<CertificateView[]> {
  const held = await readHeld(profile);
  const views = await showIdentity(profile, { refresh: true, signal });
  if (held && views[0]) await noteNews(profile, held, revocationNews(views[0].status, held.facts));
  return views;
}

async function noteNews(profile: OpenProfile, held: HeldCertificate, news: RenewalFacts) {
  const isNew = JSON.stringify({ ...held.facts, ...news }) !== JSON.stringify(held.facts);
  // Do not overwrite the history of a certificate that was installed in the meantime.
  const isHeld = (await profile.identity.record())?.chain[0] === held.chain[0];
  return isNew && isHeld ? { ...held, facts: await held.history.note(news) } : held;
}

/**
 * Revocation is stored permanently, since CRLs drop expired certificates. Only a hold is cleared.
 */
function revocationNews(
  { state, revocationAsOf }: CertificateStatus,
  { onHold }: RenewalFacts,
): RenewalFacts {
  if (state === 'revoked') return { revoked: true, onHold: revocationAsOf ? true : undefined };
  return onHold && revocationAsOf ? { revoked: undefined, onHold: undefined } : {};
}

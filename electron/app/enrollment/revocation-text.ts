import { Failure } from '../../../shared/failure.ts';
import type { RevocationReason } from '../../../shared/model/enrollment.ts';
import type { Profile } from '../../../shared/profile/profile.ts';
import { federatorSources } from '../../../shared/sources/federator/schema.ts';
import { count } from '../../../shared/text/format.ts';
import type { Certificate } from '../../identity/x509/certificate.ts';
import { formatUtcTime } from '../../identity/x509/path.ts';
import { hasRevocationSource } from '../../identity/x509/revocation/checker.ts';
import type { RevocationPlan } from './revocation-plan.ts';

const MAX_SERIALS_SHOWN = 10;

export const REASON_REFUSED =
  'The authority does not accept that reason, so it was asked to revoke without a reason.';

export function scopeText({ name }: Certificate, { earlier }: RevocationPlan): string {
  if (earlier.length === 0) {
    return `This revokes the certificate of “${name}”, and with it every copy of that certificate.`;
  }
  const others = count(earlier.length, 'earlier certificate');
  return `This revokes the certificate of “${name}” and ${others} not yet expired, and every copy of them.`;
}

/**
 * Explains which services stop accepting the `revoked` certificates, and what to do about the rest.
 */
export function effectLines(
  { sources, enrollment }: Profile,
  revoked: Certificate[],
  reason: RevocationReason,
): string[] {
  const expiry = lastExpiry(revoked);
  if (expiry <= new Date()) return [];
  const until = formatUtcTime(expiry);
  const lines = [
    revoked.every(hasRevocationSource)
      ? 'Lanyard on this device starts no more pulls with it. Other services refuse it only if they check for revocation, and only once they have the authority’s new list.'
      : 'Lanyard on this device starts no more pulls with it. It names no revocation list, so other services refuse it only if they check with the authority in some other way.',
  ];
  const clients = new Set(federatorSources(sources).map(({ auth }) => `“${auth.clientId}”`));
  lines.push(
    clients.size > 0
      ? `Federator servers never check, and accept it until ${until}. To end that access, your administrator must disable ${[...clients].join(' and ')} at the login service.`
      : `A service that does not check accepts it until ${until}, unless its administrator withdraws your access.`,
  );
  if (reason === 'key-compromise' && enrollment?.kind === 'oidc') {
    lines.push(
      'Whoever has the key may have renewed the certificate for themselves. Only your administrator can find and revoke such a renewal.',
    );
  }
  return lines;
}

export function formerKeysText(left: Certificate[]): string {
  return `Not revoked: ${count(left.length, 'earlier certificate')} with a key that this device no longer has (${serialsText(left)}).`;
}

export function unlistedFailure({ notBefore, notAfter }: Certificate): Failure {
  return new Failure(
    'revocation.unlisted',
    `Lanyard has no list of the certificates that this device got before ${formatUtcTime(notBefore)}, so it cannot revoke them. If there are any, a copy may stay valid until about ${formatUtcTime(notAfter)}.`,
  );
}

export function incompleteFailure(failed: Certificate[], { message, details }: Failure): Failure {
  return new Failure(
    'revocation.incomplete',
    `Not revoked: ${count(failed.length, 'earlier certificate')} (${serialsText(failed)}). ${message}`,
    { details },
  );
}

/** What an administrator needs to find the certificates at the authority. */
export function serialsText(certificates: Certificate[]): string {
  const serials = certificates.slice(0, MAX_SERIALS_SHOWN).map((each) => each.serialNumber);
  if (certificates.length > MAX_SERIALS_SHOWN) serials.push('and more');
  const label = certificates.length === 1 ? 'serial number' : 'serial numbers';
  return `${label} ${serials.join(', ')}; valid until ${formatUtcTime(lastExpiry(certificates))}`;
}

function lastExpiry(certificates: Certificate[]): Date {
  return new Date(Math.max(...certificates.map(({ notAfter }) => notAfter.getTime())));
}

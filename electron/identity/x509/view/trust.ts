import {
  type CertificateStatus,
  isTrusted,
  type TrustOwner,
} from '../../../../shared/model/certificate.ts';
import type { Path } from '../path.ts';

/** The result of checking one certificate against one set of roots. */
export interface CheckedPath {
  path: Path;
  status: CertificateStatus;
}

/**
 * The status against `owner`'s roots, annotated with their owner and with the result against this
 * computer's roots.
 */
export function statusWithTrustOwner(
  owner: TrustOwner,
  own: CheckedPath,
  computer?: CheckedPath,
): CertificateStatus {
  const checkedAgainst = [
    { ...owner, state: own.status.state },
    ...(computer ? [{ by: 'computer' as const, state: computer.status.state }] : []),
  ];
  const status =
    own.status.state === 'untrusted' ? untrustedStatus(owner, own, computer) : own.status;
  return { ...status, checkedAgainst };
}

function untrustedStatus(
  owner: TrustOwner,
  own: CheckedPath,
  computer?: CheckedPath,
): CertificateStatus {
  const because = (sentence: string) => ({
    ...own.status,
    reason: `${sentence} ${own.status.reason}`,
  });
  if (owner.by === 'computer') return because('This computer does not trust it.');
  if (owner.by === 'file') return because(`The roots in ${owner.name} do not vouch for it.`);

  const profile = `the profile “${owner.name}”`;
  // Verifying a CRL needs the issuer, which may be found only among the computer's roots.
  if (computer?.status.state === 'revoked') return computer.status;
  if (!computer || !isTrusted(computer.status.state)) {
    return because(`Neither ${profile} nor this computer trusts it.`);
  }
  const [root] = computer.path.certificates.slice(-1);
  if (own.path.anchored || !root) {
    return because(`This computer trusts it, but ${profile} does not.`);
  }
  const more = computer.path.certificates.length > 1 ? ` ${computer.status.reason}` : '';
  const reason = `This computer trusts “${root.name}”, but ${profile} does not.${more}`;
  return { ...computer.status, state: 'untrusted', reason };
}

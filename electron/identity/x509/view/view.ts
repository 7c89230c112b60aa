import { hash } from 'node:crypto';
import type {
  CertificateField,
  CertificateState,
  CertificateStatus,
  CertificateSummary,
  CertificateView,
  TrustOwner,
} from '../../../../shared/model/certificate.ts';
import { escapeControls, formatDuration } from '../../../../shared/text/format.ts';
import { isOid, oidOf } from '../asn1.ts';
import { decode } from '../ber.ts';
import type { Certificate } from '../certificate.ts';
import { valuesOf } from '../names.ts';
import { issuerAmong } from '../order.ts';
import { type Path, PathFinder } from '../path.ts';
import type { RevocationChecker } from '../revocation/checker.ts';
import type { Roots } from '../roots.ts';
import { statusOf } from '../status.ts';
import { wireIdentityOf } from '../wire-identity.ts';
import { explainExtension } from './extensions.ts';
import { algorithmNames, hexPairs, purposes } from './labels.ts';
import { type CheckedPath, statusWithTrustOwner } from './trust.ts';

const ANY_PURPOSE = '2.5.29.37.0';

export interface TrustContext {
  /** Where the roots come from: a profile, a file or the computer. */
  owner?: TrustOwner;
  /** Returns the computer's roots if a certificate in this state needs checking against them. */
  computerRoots?: (state: CertificateState) => Promise<Roots> | undefined;
  /** Issuers to complete a chain with. */
  knownIssuers?: Roots;
}

/** Checks each of `certificates` against `roots`, and explains it. */
export async function explainCertificates(
  certificates: Certificate[],
  roots: Roots,
  revocation: RevocationChecker,
  now: Date,
  { owner, computerRoots, knownIssuers }: TrustContext = {},
): Promise<CertificateView[]> {
  const finders = new Map<Roots, PathFinder>();
  async function check(certificate: Certificate, against: Roots): Promise<CheckedPath> {
    const finder = finders.get(against) ?? new PathFinder(certificates, against, now, knownIssuers);
    finders.set(against, finder);
    const path = finder.find(certificate);
    return {
      path,
      status: statusOf(certificate, path, await revocation.checkPath(path, now), now),
    };
  }

  const listed = new Set(certificates.map(({ sha256 }) => sha256));
  const views: CertificateView[] = [];
  for (const certificate of certificates) {
    const own = await check(certificate, roots);
    const others = await computerRoots?.(own.status.state);
    const computer = others && (await check(certificate, others));
    const status = owner ? statusWithTrustOwner(owner, own, computer) : own.status;
    const path = own.path.anchored ? own.path.certificates : [];
    const root = path.at(-1);
    const supplied = path.slice(0, -1).filter(({ sha256 }) => !listed.has(sha256));
    const names = supplied.map(({ name }) => escapeControls(name)).reverse();
    const omission =
      names.length > 0
        ? ` The file leaves out “${names.join('” and “')}”, which Lanyard already holds.`
        : '';
    views.push({
      ...viewOf(certificate, { ...status, reason: status.reason + omission }),
      summary: summaryOf(certificate, [own.path, ...(computer ? [computer.path] : [])], now),
      issuerSha256: issuerAmong(certificate, certificates)?.sha256,
      trustedRoot: root && !listed.has(root.sha256) ? escapeControls(root.name) : undefined,
      ...(names.length > 0 && { heldIssuers: names }),
    });
  }
  return views;
}

function viewOf(
  certificate: Certificate,
  status: CertificateStatus,
): Omit<CertificateView, 'summary'> {
  const wire = wireIdentityOf(certificate);
  return {
    subject: escapeControls(certificate.subject),
    issuer: escapeControls(certificate.issuer),
    serialNumber: certificate.serialNumber,
    notBefore: certificate.notBefore.toISOString(),
    notAfter: certificate.notAfter.toISOString(),
    sha256: certificate.sha256,
    status: { ...status, reason: escapeControls(status.reason) },
    wire: wire && {
      ...wire,
      name: escapeControls(wire.name),
      handle: escapeControls(wire.handle),
      domain: escapeControls(wire.domain),
    },
    fields: fieldsOf(certificate),
    extensions: certificate.extensions
      .map(explainExtension)
      .map((extension) => ({ ...extension, values: extension.values.map(escapeControls) })),
    pem: certificate.pem,
  };
}

function summaryOf(certificate: Certificate, paths: Path[], now: Date): CertificateSummary {
  const trustedPath = paths.find(
    ({ anchored, problem }) => anchored && problem?.kind !== 'untrusted',
  );
  const issuers = (trustedPath ?? paths[0])?.certificates.slice(1) ?? [];
  const isConfirmed = trustedPath !== undefined && issuers.length > 0;
  const { notBefore, notAfter, name, issuerName, isSelfIssued } = certificate;
  const [organisation] = valuesOf(certificate.fields.subject, 'O');
  return {
    owner: escapeControls(name),
    organisation: organisation && escapeControls(organisation),
    vouchedBy: isSelfIssued ? 'Itself' : escapeControls(issuerName),
    ...(!isSelfIssued && !isConfirmed && { issuerUnconfirmed: true }),
    uses: usesOf(certificate, issuers),
    timeLeft: timeLeft(certificate, now),
    shareLeft: Math.min(1, Math.max(0, (+notAfter - +now) / Math.max(1, +notAfter - +notBefore))),
  };
}

function timeLeft({ notBefore, notAfter }: Certificate, now: Date): string {
  if (now > notAfter) return `Expired ${formatDuration(+now - +notAfter)} ago`;
  if (now < notBefore) return `Starts in ${formatDuration(+notBefore - +now)}`;
  return `${formatDuration(+notAfter - +now)} left`;
}

/** As in OpenSSL and browsers, an intermediate's extended key usage limits everything below it. */
function purposesOf(certificate: Certificate, issuers: Certificate[]): string[] | undefined {
  const limits = [certificate, ...issuers.filter(({ isSelfIssued }) => !isSelfIssued)].flatMap(
    ({ extendedKeyUsage: oids }) => (oids && !oids.includes(ANY_PURPOSE) ? [oids] : []),
  );
  const [first] = limits;
  if (!first) return certificate.extendedKeyUsage;
  return first.filter((oid) => limits.every((limit) => limit.includes(oid)));
}

function usesOf(certificate: Certificate, issuers: Certificate[]): string[] {
  const { isAuthority, keyUsage } = certificate;
  const extendedKeyUsage = purposesOf(certificate, issuers);
  if (isAuthority && (keyUsage?.includes('keyCertSign') ?? true)) return ['Issuing certificates'];
  if (extendedKeyUsage?.length === 0) return ['Nothing that its issuers allow'];
  if (extendedKeyUsage)
    return extendedKeyUsage.map((oid) => purposes[oid]?.plain ?? `Purpose ${oid}`);
  if (!keyUsage) return ['Any purpose'];
  const signs = keyUsage.some(
    (usage) => usage === 'digitalSignature' || usage === 'nonRepudiation',
  );
  const encrypts = keyUsage.some((usage) => /Encipherment|Agreement/.test(usage));
  const uses = [...(signs ? ['Signing and signing in'] : []), ...(encrypts ? ['Encrypting'] : [])];
  return uses.length > 0 ? uses : ['Nothing that Lanyard knows of'];
}

function fieldsOf(certificate: Certificate): CertificateField[] {
  const { fields, signed, der, encoded } = certificate;
  const values = {
    Version: String(fields.version + 1),
    'Serial number': hexPairs(Buffer.from(certificate.serialNumber, 'hex')),
    Subject: certificate.subject,
    Issuer: certificate.issuer,
    'Not before': certificate.notBefore.toISOString(),
    'Not after': certificate.notAfter.toISOString(),
    'Key type': keyDescription(certificate),
    'Public key': hexPairs(fields.subjectPublicKeyInfo.subjectPublicKey),
    'Issuer unique ID': fields.issuerUniqueID && hexPairs(fields.issuerUniqueID),
    'Subject unique ID': fields.subjectUniqueID && hexPairs(fields.subjectUniqueID),
    'Signature algorithm': algorithmNames[signed.algorithm] ?? signed.algorithm,
    Signature: hexPairs(signed.signature),
    'SHA-256 fingerprint': hexPairs(hash('sha256', der, 'buffer')),
    'SHA-1 fingerprint': hexPairs(hash('sha1', der, 'buffer')),
    'Public key SHA-256': hexPairs(hash('sha256', encoded.publicKey, 'buffer')),
  };
  return Object.entries(values).flatMap(([name, value]) =>
    value ? { name, value: escapeControls(value) } : [],
  );
}

function keyDescription({ fields, publicKey }: Certificate): string {
  const { algorithm, parameters } = fields.subjectPublicKeyInfo.algorithm;
  const name = algorithmNames[algorithm] ?? algorithm;
  if (publicKey?.asymmetricKeyType === 'rsa') {
    return `${name}, ${publicKey.asymmetricKeyDetails?.modulusLength ?? 0} bits`;
  }
  const curve = parameters ? decode(new Uint8Array(parameters)) : undefined;
  return isOid(curve) ? `${name} ${algorithmNames[oidOf(curve)] ?? oidOf(curve)}` : name;
}

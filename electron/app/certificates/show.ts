import type { CertificateView } from '../../../shared/certificate.ts';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { Certificate } from '../../identity/x509/certificate.ts';
import { readCertificates, type CertificateFile } from '../../identity/x509/read/read.ts';
import { Roots } from '../../identity/x509/roots.ts';
import { explainCertificates } from '../../identity/x509/view/view.ts';
import { trustedRoots } from '../../platform/tls.ts';
import type { App } from '../app.ts';
import { openProfile, type OpenProfile } from '../profiles/open.ts';
import { askingForPasswords, rootsIn } from './files.ts';
import { revocationChecker, type Checking } from './revocation.ts';

/** The profile's certificate and its issuers. Needs no vault. */
export async function showIdentity(
  profile: OpenProfile,
  checking: Pick<Checking, 'offline' | 'refresh' | 'signal'> = {},
): Promise<CertificateView[]> {
  const record = await profile.identity.requireRecord();
  const certificates = record.chain.map((pem) => Certificate.fromPem(pem));
  const { crlProxy } = record;
  return explain(profile.app, certificates, profile.settings.trust, { ...checking, crlProxy });
}

export interface Inspection {
  /** Whose roots to check against. Without it, the current profile's, or else the system's. */
  profile?: string;
  /** Roots to check against instead. */
  trust?: CertificateFile;
  /** A stranger chose the addresses in the file, so they are asked only if the user says so. */
  checkRevocation?: boolean;
}

export async function inspectCertificates(
  app: App,
  file: CertificateFile,
  dialogue: Dialogue,
  inspection: Inspection = {},
): Promise<CertificateView[]> {
  const certificates = await askingForPasswords(dialogue, (passwords) =>
    readCertificates({ ...file, ...passwords }),
  );
  const checking = {
    offline: !inspection.checkRevocation,
    refresh: inspection.checkRevocation,
    signal: dialogue.signal,
  };
  return explain(app, certificates, await trustFor(app, inspection), checking);
}

async function trustFor(app: App, { profile, trust }: Inspection): Promise<readonly string[]> {
  if (trust) return rootsIn(trust);
  try {
    return (await openProfile(app, profile)).settings.trust;
  } catch (error) {
    if (profile === undefined && Failure.from(error).code === 'profile.none') return ['system'];
    throw error;
  }
}

function explain(
  app: App,
  certificates: Certificate[],
  trust: readonly string[],
  checking: Checking,
) {
  const roots = new Roots(trustedRoots(trust));
  return explainCertificates(
    certificates,
    roots,
    revocationChecker(app, trust, checking),
    new Date(),
  );
}

import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { CertificateView, TrustOwner } from '../../../shared/model/certificate.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { Certificate } from '../../identity/x509/certificate.ts';
import { type CertificateFile, readCertificates } from '../../identity/x509/read/read.ts';
import { Roots } from '../../identity/x509/roots.ts';
import { explainCertificates, type TrustContext } from '../../identity/x509/view/view.ts';
import { clientAuthProblem } from '../../platform/client-auth.ts';
import { loadSystemRoots } from '../../platform/system-roots.ts';
import { trustedRoots } from '../../platform/tls.ts';
import type { App } from '../app.ts';
import { openProfile, type OpenProfile } from '../profiles/open.ts';
import { uriConstraintProblem } from './compatibility.ts';
import { rootsIn, withPasswordPrompts } from './files.ts';
import { loadKnownIssuers } from './known-issuers.ts';
import { revocationChecker, type RevocationCheckOptions } from './revocation.ts';

/** The profile's certificate and its issuers. Needs no vault. */
export async function showIdentity(
  profile: OpenProfile,
  checking: Pick<RevocationCheckOptions, 'offline' | 'refresh' | 'signal'> = {},
): Promise<CertificateView[]> {
  const record = await profile.identity.requireRecord();
  const certificates = record.chain.map((pem) => Certificate.fromPem(pem));
  const own = { ...checking, crlProxy: record.crlProxy };
  const views = await explain(profile.app, certificates, trustOf(profile), own, {
    // Reading the system's store can be slow, and the identity is shown often.
    computerRoots: (state) => (state === 'untrusted' ? computerRoots() : undefined),
  });
  const warning = clientAuthProblem(record.chain)?.toJSON();
  if (warning && views[0]) views[0].status.warning = warning;
  const caveat = uriConstraintProblem(record.chain)?.toJSON();
  if (caveat && views[0]) views[0].status.caveat = caveat;
  return views;
}

interface InspectOptions {
  /** The profile whose roots to use. Defaults to the current one, or else the system's roots. */
  profile?: string;
  /** Roots to check against instead. */
  trust?: CertificateFile;
  /** Opt-in, because the CRL and OCSP URLs in the file are untrusted input. */
  checkRevocation?: boolean;
}

export async function inspectCertificates(
  app: App,
  file: CertificateFile,
  dialogue: Dialogue,
  inspection: InspectOptions = {},
): Promise<CertificateView[]> {
  const certificates = await withPasswordPrompts(dialogue, (passwords) =>
    readCertificates({ ...file, ...passwords }),
  );
  const checking = {
    offline: !inspection.checkRevocation,
    refresh: inspection.checkRevocation,
    signal: dialogue.signal,
  };
  const trust = await trustFor(app, inspection);
  return explain(app, certificates, trust, checking, {
    computerRoots: trust.owner.by === 'profile' ? computerRoots : undefined,
    knownIssuers: await loadKnownIssuers(app),
  });
}

interface Trust {
  owner: TrustOwner;
  entries: readonly string[];
}

function trustOf({ settings }: OpenProfile): Trust {
  return { owner: { by: 'profile', name: escapeControls(settings.name) }, entries: settings.trust };
}

async function trustFor(app: App, { profile, trust }: InspectOptions): Promise<Trust> {
  if (trust)
    return {
      owner: { by: 'file', name: escapeControls(trust.name) },
      entries: await rootsIn(trust),
    };
  try {
    return trustOf(await openProfile(app, profile));
  } catch (error) {
    if (profile !== undefined || Failure.from(error).code !== 'profile.none') throw error;
    return { owner: { by: 'computer' }, entries: ['system'] };
  }
}

let systemRoots: Roots | undefined;
async function computerRoots(): Promise<Roots> {
  await loadSystemRoots();
  return (systemRoots ??= new Roots(trustedRoots(['system'])));
}

async function explain(
  app: App,
  certificates: Certificate[],
  { owner, entries }: Trust,
  checking: RevocationCheckOptions,
  context: TrustContext,
) {
  await loadSystemRoots(entries);
  const roots = new Roots(trustedRoots(entries));
  const checker = revocationChecker(app, entries, checking);
  return explainCertificates(certificates, roots, checker, new Date(), { ...context, owner });
}

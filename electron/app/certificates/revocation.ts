import { join } from 'node:path';
import { Failure } from '../../../shared/failure.ts';
import type { Profile } from '../../../shared/profile/profile.ts';
import { Certificate } from '../../identity/x509/certificate.ts';
import { type Path, PathFinder } from '../../identity/x509/path.ts';
import { type CheckerSettings, RevocationChecker } from '../../identity/x509/revocation/checker.ts';
import { Roots } from '../../identity/x509/roots.ts';
import { Network } from '../../platform/network/network.ts';
import { loadSystemRoots } from '../../platform/system-roots.ts';
import { trustedRoots } from '../../platform/tls.ts';
import type { App } from '../app.ts';
import { knownRevocation } from './local-revocations.ts';

export interface RevocationCheckOptions extends Pick<
  CheckerSettings,
  'crlProxy' | 'refresh' | 'signal'
> {
  /** Uses only cached CRLs and OCSP responses, and makes no request. */
  offline?: boolean;
}

export function revocationChecker(
  app: App,
  trust: readonly string[],
  { offline, ...settings }: RevocationCheckOptions,
): RevocationChecker {
  // CRLs and OCSP responses are signed, so any trusted server may deliver them.
  const network = () =>
    new Network({ trust: [...new Set(['system', ...trust])], proxyFor: app.proxyFor });
  const cacheFolder = join(app.home, 'revocation');
  return new RevocationChecker({
    ...settings,
    cacheFolder,
    knownRevocation: (certificate) => knownRevocation(app, certificate),
    network: offline ? undefined : network,
  });
}

export type ServerTrustSettings = Pick<Profile, 'trust'> & Partial<Pick<Profile, 'revocation'>>;

/** Builds a network's `checkServer`, so that nothing is sent to a revoked server. */
export function serverRevocationCheck({
  app,
  settings,
}: {
  app: App;
  settings: ServerTrustSettings;
}) {
  const checker = revocationChecker(app, settings.trust, {});
  return async (chain: string[], host: string): Promise<void> => {
    const now = new Date();
    // The server controls the chain that it sends, so rebuild the path by checking signatures.
    await loadSystemRoots(settings.trust);
    const verdict = await checker.checkPath(buildCertificatePath(chain, settings.trust, now), now);
    if (verdict.state === 'revoked') {
      throw new Failure(
        'tls.server-revoked',
        `${host} can no longer be trusted. ${verdict.reason}`,
      );
    }
    if (verdict.state !== 'good' && settings.revocation === 'required') {
      throw new Failure(
        'tls.server-revocation-unknown',
        `${host} could not be checked. ${verdict.reason}`,
      );
    }
  };
}

export function buildCertificatePath(chain: string[], trust: readonly string[], now: Date): Path {
  const [leaf, ...others] = chain.map((pem) => Certificate.fromPem(pem));
  if (!leaf) throw new Failure('unexpected', 'A certificate chain is empty.');
  return new PathFinder(others, new Roots(trustedRoots(trust)), now).find(leaf);
}

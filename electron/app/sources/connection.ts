import { X509Certificate } from 'node:crypto';
import { withNetwork } from '../../platform/network/network.ts';
import type { Connection } from '../../sources/connection.ts';
import { usableIdentity } from '../certificates/checks.ts';
import { serverRevocationCheck } from '../certificates/revocation.ts';
import type { OpenProfile } from '../profiles/open.ts';

/** Runs `work` with a connection that presents the identity and records server certificates. */
export async function withConnection<T>(
  profile: OpenProfile,
  signal: AbortSignal,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const identity = await usableIdentity(profile, signal);
  const checkRevocation = serverRevocationCheck(profile);
  const serverCertificates = new Map<string, Buffer>();
  const network = profile.network({
    identity,
    async checkServer(chain, host) {
      await checkRevocation(chain, host);
      if (chain[0])
        serverCertificates.set(new URL(`https://${host}`).host, new X509Certificate(chain[0]).raw);
    },
  });
  const ownCertificate = identity.chain[0] ?? '';
  return withNetwork(network, () =>
    work({ network, ownCertificate, certificateOf: ({ host }) => serverCertificates.get(host) }),
  );
}

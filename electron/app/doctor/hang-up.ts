import { once } from 'node:events';
import { Failure } from '../../../shared/failure.ts';
import { withDeadline } from '../../platform/deadline.ts';
import { withClientAuthProblem } from '../../platform/network/client-auth.ts';
import type { Dialler } from '../../platform/network/dialler.ts';
import { explainNetworkError } from '../../platform/network/explain.ts';
import { withNetwork } from '../../platform/network/network.ts';
import type { Diagnostics } from './diagnostics.ts';
import type { Server } from './server.ts';

const CLOSE_TIMEOUT_MS = 3000;

/**
 * Some servers reject a client certificate by closing the connection, which looks like any network
 * failure. It counts as a rejection if the server closes before it has been sent any data, and also
 * demands a certificate from a client that presents none.
 */
export async function explainHangUp(
  diagnostics: Diagnostics,
  server: Server,
  dialler: Dialler,
  failure: Failure,
) {
  if (failure.code !== 'network.dropped' && failure.code !== 'producer.unavailable') return failure;
  const failureCodeWith = async (each: Dialler) => {
    try {
      const socket = await each.connect(server, diagnostics.signal);
      await withDeadline(CLOSE_TIMEOUT_MS, diagnostics.signal, (signal) =>
        once(socket.resume(), 'close', { signal }),
      ).finally(() => socket.destroy());
      return 'network.dropped';
    } catch (error) {
      return explainNetworkError(error, server.address).code;
    }
  };
  if (!['network.dropped', 'tls.client-refused'].includes(await failureCodeWith(dialler)))
    return failure;
  const without = await withNetwork(diagnostics.profile.network(), (network) =>
    failureCodeWith(network.dialler),
  );
  // TLS 1.2 has no alert of its own for a missing certificate.
  if (without !== 'tls.client-refused' && without !== 'tls.handshake') return failure;
  const refusal = new Failure(
    'tls.client-refused',
    `${server.address} did not accept this device's certificate.`,
    { details: 'It demands a client certificate, and hangs up once it has seen this one' },
  );
  return withClientAuthProblem(refusal, dialler.clientAuthProblem);
}

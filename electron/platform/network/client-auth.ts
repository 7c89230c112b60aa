import type { Socket } from 'node:net';
import { Failure } from '../../../shared/failure.ts';
import { explainNetworkError } from './explain.ts';

/**
 * Appends `problem` (the client certificate lacks clientAuth) to a failure that it may explain. The
 * failure code is unchanged, so an ordinary dropped connection is still retried.
 */
export function withClientAuthProblem(failure: Failure, problem: Failure | undefined): Failure {
  const { code, message, details } = failure;
  if (!problem || message.includes(problem.message)) return failure;
  // Node's servers refuse a certificate by hanging up, and grpc-java with "internal error".
  const mayBeRefusal =
    code === 'network.dropped' ||
    (code === 'tls.handshake' && /ALERT[_ ]INTERNAL[_ ]ERROR/i.test(details ?? ''));
  if (!mayBeRefusal && code !== 'tls.client-refused') return failure;
  const guess = mayBeRefusal ? ' The server may have refused the certificate.' : '';
  return new Failure(code, `${message}${guess} ${problem.message}`, {
    details,
    next: problem.next,
  });
}

/**
 * In TLS 1.3 a server rejects a client certificate after the handshake, when the caller already
 * owns the socket. If the socket fails before any data arrives, this sets the explanation as the
 * error's `cause`, where `explainNetworkError` finds it.
 */
export function explainLateRefusal(socket: Socket, host: string, problem: Failure): void {
  socket.prependOnceListener('error', (error: Error) => {
    if (socket.bytesRead > 0) return;
    const failure = explainNetworkError(error, host);
    const explained = withClientAuthProblem(failure, problem);
    if (explained !== failure) error.cause ??= explained;
  });
  socket.prependOnceListener('end', () => {
    if (socket.bytesRead > 0) return;
    socket.destroy(
      withClientAuthProblem(new Failure('network.dropped', `${host} hung up.`), problem),
    );
  });
}

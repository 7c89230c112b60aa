import { once } from 'node:events';
import { createServer } from 'node:http';
import { codeOf, Failure, messageOf } from '../../../../shared/failure.ts';
import { specificAdvice } from '../../../../shared/failures/specific-advice.ts';
import { CHALLENGE_PATH, type Proof } from './proof.ts';

const CAUSES: Partial<Record<string, [cause: string, next?: string]>> = {
  EADDRINUSE: ['another program is using it'],
  EACCES: ['this user does not have permission', specificAdvice.portForbidden.next],
  EADDRNOTAVAIL: [
    'this machine does not have the listening address',
    specificAdvice.wrongListenAddress.next,
  ],
};

/** Serves only the http-01 challenge responses, while `work` runs. */
export async function whileListening(
  proofs: Proof[],
  { port, host }: { port: number; host?: string },
  work: () => Promise<void>,
): Promise<void> {
  const server = createServer((request, response) => {
    const proof = proofs.find(({ token }) => request.url === CHALLENGE_PATH + token);
    response
      .writeHead(proof ? 200 : 404, { 'content-type': 'text/plain', connection: 'close' })
      .end(proof?.keyAuthorization);
  });
  try {
    await once(server.listen({ port, host }), 'listening');
  } catch (error) {
    const [cause, next] = CAUSES[codeOf(error) ?? ''] ?? [messageOf(error)];
    throw new Failure(
      'acme.cannot-listen',
      `The authority will connect to port ${port}, and Lanyard cannot listen there: ${cause}.`,
      { next },
    );
  }
  try {
    await work();
  } finally {
    server.close().closeAllConnections();
  }
}

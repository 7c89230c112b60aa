import { constants } from 'node:crypto';
import type { Server, TlsOptions, TLSSocket } from 'node:tls';
import type { Authority } from './authority.ts';

export interface TlsSettings {
  /** Issues the server's certificate, and is the root that client certificates must chain to. */
  authority: Authority;
  /** More roots (PEM) to accept client certificates from. */
  clientRoots?: string[];
}

export function serverTls({ authority }: TlsSettings): TlsOptions {
  return { key: authority.server.key, cert: authority.server.chain.join('\n') };
}

export function mutualTls(settings: TlsSettings): TlsOptions {
  const { authority, clientRoots = [] } = settings;
  return {
    ...serverTls(settings),
    ca: [authority.root, authority.unconstrainedIntermediate.toString(), ...clientRoots],
    requestCert: true,
    rejectUnauthorized: true,
    // A resumed session does not keep the chain that the client sent.
    secureOptions: constants.SSL_OP_NO_TICKET,
  };
}

/** Real servers hold only the root, so a client must send its intermediate too. */
export function requireFullChain(server: Server, { authority }: TlsSettings): void {
  server.prependListener('secureConnection', (socket: TLSSocket) => {
    const issuer = socket.getPeerCertificate(true).issuerCertificate;
    if (issuer.raw.equals(authority.unconstrainedIntermediate.raw)) socket.destroy();
  });
}

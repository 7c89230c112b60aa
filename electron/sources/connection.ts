import type { Network } from '../platform/network/network.ts';

/** How a query source (Palisade or DATAWAVE) reaches its servers. */
export interface Connection {
  /** Presents the identity as the client certificate. */
  network: Network;
  /** The identity's own certificate, as PEM. */
  ownCertificate: string;
  /** The leaf certificate that a server last presented, as DER. Undefined over plaintext. */
  certificateOf(url: URL): Buffer | undefined;
}

/** Appends `path` to a base URL, which may or may not end in a slash. */
export function joinUrl(base: string, path: string): URL {
  const url = new URL(base);
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/${path}`;
  return url;
}

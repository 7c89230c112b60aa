/** The challenge response for one host name. */
export interface Proof {
  /** Without a wildcard's `*.`. */
  host: string;
  token: string;
  keyAuthorization: string;
}

export const CHALLENGE_PATH = '/.well-known/acme-challenge/';

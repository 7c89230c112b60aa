import { causesOf, codeOf, Failure, type FailureCode } from '../../../shared/failure.ts';

// Matched against codes and messages: OpenSSL, BoringSSL and Chromium word errors differently.
const CAUSES: [RegExp, FailureCode, (host: string) => string][] = [
  [/ENOTFOUND|EAI_AGAIN/, 'network.offline', (host) => `No address could be found for ${host}.`],
  [
    /ENETUNREACH|ENETDOWN|EHOSTUNREACH/,
    'network.offline',
    (host) => `There is no network route to ${host}.`,
  ],
  [/ECONNREFUSED/, 'network.refused', (host) => `Nothing answers at ${host}.`],
  [
    /ETIMEDOUT|_TIMEOUT|TimeoutError/,
    'network.timeout',
    (host) => `${host} did not answer in time.`,
  ],
  [
    /ALERT[_ ](CERTIFICATE|BAD[_ ]CERTIFICATE|UNKNOWN[_ ]CA|UNSUPPORTED[_ ]CERT|ACCESS[_ ]DENIED)/i,
    'tls.client-refused',
    (host) => `${host} did not accept this device's certificate.`,
  ],
  [
    /ERR_TLS_CERT_ALTNAME|COMMON_NAME_INVALID/,
    'tls.wrong-host',
    (host) => `The certificate that ${host} showed belongs to another server.`,
  ],
  [
    /CERT_HAS_EXPIRED/,
    'tls.server-dates',
    (host) => `By this device's clock, the certificate of ${host} has expired.`,
  ],
  [
    /CERT_NOT_YET_VALID/,
    'tls.server-dates',
    (host) => `By this device's clock, the certificate of ${host} is not valid yet.`,
  ],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_(AUTHORITY|UNTRUSTED|SIGNATURE|REJECTED)|INVALID_(CA|PURPOSE)|PATH_LENGTH|subtree violation/,
    'tls.untrusted',
    (host) =>
      `The certificate of ${host} does not come from an authority that this profile trusts.`,
  ],
  [
    /ERR_SSL_|EPROTO/,
    'tls.handshake',
    (host) => `No secure connection could be agreed with ${host}.`,
  ],
  [
    /HTTPParserError|HPE_|UND_ERR_HEADERS_OVERFLOW/,
    'network.reply-unreadable',
    (host) => `${host} did not send a valid HTTP response.`,
  ],
  [
    /ECONNRESET|ECONNABORTED|EPIPE|UND_ERR_SOCKET|CONTENT_LENGTH_MISMATCH|PREMATURE_CLOSE/,
    'network.dropped',
    (host) => `The connection to ${host} was cut.`,
  ],
];

const ALLOW_LOCAL_NETWORK =
  'In System Settings, under Privacy & Security, Local Network, allow Lanyard or the terminal that runs it. If it is allowed already, check your network connection, and your VPN if you use one.';

/** Without the permission, macOS 15 reports no route to a local host, and resolves no `.local` name. */
function mayBeLocalNetworkPrivacy(details: string, host: string): boolean {
  if (process.platform !== 'darwin') return false;
  const isLocalName = /\.local\.?(:\d+)?$/i.test(host);
  return details.includes('EHOSTUNREACH') || (isLocalName && details.includes('ENOTFOUND'));
}

/** Converts a socket, TLS or HTTP error from `host` into a `Failure` that names the cause. */
export function explainNetworkError(thrown: unknown, host: string): Failure {
  const chain = causesOf(thrown);
  if (!chain.some((error) => error instanceof Failure)) {
    const details = chain
      .map((error) => `${codeOf(error) ?? error.name}: ${error.message}`)
      .join('; ');
    if (mayBeLocalNetworkPrivacy(details, host)) {
      const message = `Either macOS keeps Lanyard off the local network, or ${host} cannot be reached from here.`;
      return new Failure('network.offline', message, {
        details,
        cause: thrown,
        next: ALLOW_LOCAL_NETWORK,
      });
    }
    const cause = CAUSES.find(([pattern]) => pattern.test(details));
    if (cause) {
      const message = cause[2](host).replace(/^the /, 'The ');
      return new Failure(cause[1], message, { details, cause: thrown });
    }
  }
  return Failure.from(thrown);
}

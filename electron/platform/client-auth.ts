import { X509Certificate } from 'node:crypto';
import { Failure } from '../../shared/failure.ts';
import { escapeControls } from '../../shared/text/format.ts';

const CLIENT_AUTH = '1.3.6.1.5.5.7.3.2';
/** anyExtendedKeyUsage. OpenSSL rejects it for a client, but Java and Go accept it. */
const ANY_USAGE = '2.5.29.37.0';
const MAX_NAME_LENGTH = 200;

/** Returns a failure if the chain (PEM, leaf first) does not allow TLS client authentication. */
export function clientAuthProblem(chain: readonly string[]): Failure | undefined {
  const [leaf, ...issuers] = chain.map(parse);
  const problem = (subject: string) =>
    new Failure(
      'identity.no-client-auth',
      `${subject} is not meant for signing in to servers: its extended key usage lacks clientAuth.`,
    );
  if (leaf && excludesClientAuth(leaf)) return problem("This device's certificate");
  // OpenSSL and Go apply an intermediate's extended key usage to the certificates below it.
  const issuer = issuers.find((each) => each.subject !== each.issuer && excludesClientAuth(each));
  return issuer && problem(`“${nameOf(issuer)}”, an issuer of this device's certificate,`);
}

/** Returns an empty object for an unparseable certificate, so no problem is reported for it. */
function parse(pem: string): Partial<X509Certificate> {
  try {
    return new X509Certificate(pem);
  } catch {
    return {};
  }
}

/** Node's `keyUsage` is the extended key usage. Without that extension, any use is allowed. */
function excludesClientAuth({ keyUsage }: Partial<X509Certificate>): boolean {
  return keyUsage?.every((oid) => oid !== CLIENT_AUTH && oid !== ANY_USAGE) ?? false;
}

function nameOf({ subject = '' }: Partial<X509Certificate>): string {
  return escapeControls((/^CN=(.*)$/m.exec(subject)?.[1] ?? subject).slice(0, MAX_NAME_LENGTH));
}

import { X509Certificate } from 'node:crypto';
import { Failure } from '../../../shared/failure.ts';
import { systemRootsProblem } from '../system-roots.ts';

const UNREADABLE_ROOTS =
  "Install Lanyard again, or ask your administrator for a profile that has that authority's root.";

/** A server whose chain leads to no trusted root. */
export class UntrustedServer extends Failure {
  /** `chain` is what the server presented (PEM, leaf first). It is unverified. */
  constructor(
    readonly host: string,
    readonly chain: string[],
    details?: string,
  ) {
    const top = new X509Certificate(chain.at(-1) ?? '');
    const issuer = issuerName(top);
    const problem = systemRootsProblem();
    if (problem) {
      const message = `The certificate of ${host} comes from "${issuer}". Lanyard could not read which authorities this computer trusts.`;
      super('tls.untrusted', message, { details: problem, next: UNREADABLE_ROOTS });
    } else if (chain.length === 1 && top.issuer !== top.subject) {
      // A lone certificate looks the same whether its issuer is a root or an intermediate.
      const message = `${host} sent only its own certificate, from "${issuer}". Either it leaves out an intermediate certificate, or this profile does not trust that authority.`;
      super('tls.untrusted', message, { details });
    } else {
      const { message, next } = unknownAuthority(host, issuer);
      super('tls.untrusted', message, { details, next });
    }
  }
}

export function unknownAuthority(host: string, authority: string, details?: string): Failure {
  return new Failure(
    'tls.untrusted',
    `The certificate of ${host} comes from "${authority}", an unknown authority that this profile does not trust.`,
    {
      next: "Ask your administrator for a profile that trusts that authority's root. If your network inspects encrypted traffic, the authority may belong to your network.",
      details,
    },
  );
}

function issuerName({ issuer = '' }: Partial<X509Certificate>): string {
  return (/^CN=(.*)$/m.exec(issuer)?.[1] ?? issuer.replaceAll('\n', ', ')).slice(0, 200);
}

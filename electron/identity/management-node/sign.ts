import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { FederatorSettings } from '../../../shared/sources/federator/schema.ts';
import type { Network } from '../../platform/network/network.ts';
import type { Reply } from '../../platform/network/reply.ts';
import { explainRefusal, nodeUrl } from '../../sources/federator/management-node.ts';
import { chainIn } from '../issued.ts';
import { Certificate } from '../x509/certificate.ts';
import { chainOf } from '../x509/order.ts';

const SIGNING = { role: 'sign_certificate', to: 'have certificates signed' };

const MAX_SIGN_ATTEMPTS = 8;

const signedSchema = z.object({
  certificate: z.string(),
  serialNumber: z.string().nullish(),
  caChain: z.array(z.string()).max(20).nullish(),
  issuingCa: z.string().nullish(),
});

/** Returns the chain. Not cancellable: the node records the new serial even if we disconnect. */
export async function signAtNode(
  network: Network,
  source: FederatorSettings,
  token: string,
  csr: string,
): Promise<string[]> {
  const sign = () => signOnce(network, source, token, csr);
  let signed = await sign();
  // The node stores a serial with its leading zero but compares it without, so it rejects about one
  // in eight of its own certificates. Sign again in that case.
  for (
    let attempts = 1;
    signed.serialNumber?.startsWith('0') && attempts < MAX_SIGN_ATTEMPTS;
    attempts++
  ) {
    signed = await sign().catch((error: unknown) => {
      throw unknownOutcome(Failure.from(error));
    });
  }
  const { certificate, caChain, issuingCa } = signed;
  const [leaf = ''] = chainIn(certificate);
  const others = chainIn([certificate, issuingCa, ...(caChain ?? [])].join('\n'));
  const read = (pem: string) => Certificate.fromPem(pem);
  return chainOf(read(leaf), others.map(read))
    .filter((each, index) => index === 0 || !each.isSelfIssued)
    .map(({ pem }) => pem);
}

async function signOnce(network: Network, source: FederatorSettings, token: string, csr: string) {
  const headers = { authorization: `Bearer ${token}`, accept: 'application/json' };
  const reply = await network
    .request(nodeUrl(source, 'certificate/csr/sign'), { headers, json: { csr } })
    .catch((error: unknown) => {
      const failure = Failure.from(error);
      throw ['network.dropped', 'network.timeout'].includes(failure.code)
        ? unknownOutcome(failure)
        : error;
    });
  if (reply.ok) return reply.json(signedSchema);
  const generic = explainRefusal(reply, token, source.auth.clientId, SIGNING);
  // After a gateway error, the node may still have signed.
  throw [502, 504].includes(reply.status) ? unknownOutcome(generic) : explain(reply, generic);
}

function unknownOutcome({ message, details }: Failure): Failure {
  return new Failure('signing.unknown-outcome', message, { details });
}

/** Rewords errors that mean something different for signing than for listing products. */
function explain({ status, url }: Reply, generic: Failure): Failure {
  const node = `The management node at ${url.host}`;
  const { code, details } = generic;
  if (code === 'management.certificate-refused') {
    return new Failure('signing.refused', `${node} will not sign for your organisation.`, {
      details,
    });
  }
  if (status === 404) {
    return new Failure('enrollment.unsupported', `${node} does not sign certificates.`, {
      details,
      next: 'Ask your administrator to check its address, and that it is version 1.2 or later.',
    });
  }
  if (code === 'management.unavailable' && status === 500) {
    return new Failure(code, `${node} could not sign the request.`, {
      details,
      next: 'Ask your administrator to check that its Vault is up, and allows this name and keyType. By default only RSA is allowed.',
    });
  }
  return generic;
}

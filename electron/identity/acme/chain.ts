import { Failure } from '../../../shared/failure.ts';
import type { Reply } from '../../platform/network/reply.ts';
import { chainIn } from '../issued.ts';
import { Certificate } from '../x509/certificate.ts';
import type { AcmeClient } from './client.ts';

const MAX_ALTERNATES = 10;

/** Returns the chain that leads to `preferredRoot`, or else the CA's default chain. */
export async function downloadChain(
  client: AcmeClient,
  url: string,
  preferredRoot?: string,
): Promise<string[]> {
  const reply = await client.post(url);
  const defaultChain = chainIn(reply.text());
  if (preferredRoot === undefined || leadsTo(defaultChain, preferredRoot)) return defaultChain;
  for (const alternate of alternatesOf(reply)) {
    try {
      const chain = chainIn((await client.post(alternate)).text());
      if (chain[0] === defaultChain[0] && leadsTo(chain, preferredRoot)) return chain;
    } catch (error) {
      // Failing to fetch an alternate chain must not fail the issuance.
      if (Failure.from(error).code === 'cancelled') throw error;
    }
  }
  return defaultChain;
}

function leadsTo(chain: string[], root: string): boolean {
  return Certificate.fromPem(chain.at(-1) ?? '').issuerName.toLowerCase() === root.toLowerCase();
}

function alternatesOf({ headers, url }: Reply): string[] {
  return [...(headers.get('link') ?? '').matchAll(/<([^<>]*)>([^<]*)/g)]
    .filter(([, , parameters = '']) => /;\s*rel="?alternate\b/i.test(parameters))
    .flatMap(([, target = '']) => URL.parse(target, url.href)?.href ?? [])
    .slice(0, MAX_ALTERNATES);
}

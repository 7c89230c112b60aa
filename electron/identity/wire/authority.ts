import { hash } from 'node:crypto';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { WireSettings } from '../../../shared/profile/enrollment.ts';
import { count } from '../../../shared/text/format.ts';
import { retryTransient } from '../../platform/network/transient.ts';
import { loadSystemRoots } from '../../platform/system-roots.ts';
import { PEM_CERTIFICATE } from '../../platform/system-roots.ts';
import { trustedRoots } from '../../platform/tls.ts';
import type { EnrollmentContext } from '../enrollment.ts';
import { Certificate } from '../x509/certificate.ts';
import { PathFinder } from '../x509/path.ts';
import { Roots } from '../x509/roots.ts';
import { wireState } from './state.ts';

const MAX_FEDERATED_CERTIFICATES = 1000;

const federationSchema = z.object({ crts: z.array(z.string()) });

const blocksIn = (texts: readonly string[]) => texts.join('\n').match(PEM_CERTIFICATE) ?? [];
const sha256Of = (pem: string) =>
  hash('sha256', Buffer.from(pem.replace(/-----[A-Z ]+-----/g, ''), 'base64'));

/**
 * Returns the only root accepted for contacts' certificates, as PEM. The profile always trusts it.
 * The backend supplies the CA's URL, so the CA is never allowed to choose among roots.
 */
export async function identityRoot(
  context: EnrollmentContext,
  { rootFingerprint }: WireSettings,
  { ownChain = [], directory }: { ownChain?: string[]; directory?: string | null },
): Promise<string | undefined> {
  await loadSystemRoots(context.trust);
  if (rootFingerprint) return findTrusted(context.trust, rootFingerprint);
  return (await pinRootOf(context, ownChain)) ?? onlyListedRoot(context, directory);
}

/** Pins the root of this device's own certificate, unless one is pinned already. Returns the pin. */
export async function pinRootOf(
  { folder, trust }: EnrollmentContext,
  chain: string[],
): Promise<string | undefined> {
  const state = wireState(folder);
  const { root: pinned } = await state.read();
  if (pinned && findTrusted(trust, sha256Of(pinned))) return pinned;
  const root = anchorOf(chain, trust);
  if (root) await state.change({ root });
  return root;
}

function findTrusted(trust: readonly string[], sha256: string): string | undefined {
  return blocksIn(trustedRoots(trust)).find((pem) => sha256Of(pem) === sha256);
}

function anchorOf(chain: string[], trust: readonly string[]): string | undefined {
  const [leaf, ...others] = chain.map((pem) => Certificate.fromPem(pem));
  const path =
    leaf && new PathFinder(others, new Roots(trustedRoots(trust)), new Date()).find(leaf);
  const isValid = path?.anchored && path.problem?.kind !== 'untrusted';
  return isValid ? path.certificates.at(-1)?.pem : undefined;
}

/**
 * The fallback before enrollment: the profile's only listed root. If `system` is trusted too, that
 * root may be for something else, such as TLS, so the CA must also serve it.
 */
async function onlyListedRoot(context: EnrollmentContext, directory?: string | null) {
  const [root, ...others] = blocksIn(context.trust);
  if (!root || others.length > 0) return undefined;
  if (!context.trust.includes('system')) return root;
  const reply = await fetchFrom(context, directory, '/roots.pem');
  const served = blocksIn([reply?.text() ?? '']).map(sha256Of);
  return served.includes(sha256Of(root)) ? root : undefined;
}

/** Returns the team's intermediate and the cross-signed foreign ones. None is a trust anchor. */
export async function federatedIntermediates(
  context: EnrollmentContext,
  directory?: string | null,
) {
  const reply = await fetchFrom(context, directory, '/federation');
  const listed = reply?.json(federationSchema).crts ?? [];
  if (listed.length <= MAX_FEDERATED_CERTIFICATES) return new Roots(listed);
  const limit = count(MAX_FEDERATED_CERTIFICATES, 'federated certificate');
  const message = `The certificate authority lists more than the ${limit} that Lanyard reads.`;
  throw new Failure('network.reply-too-large', message);
}

async function fetchFrom(
  { network, dialogue }: EnrollmentContext,
  directory: string | null | undefined,
  path: string,
) {
  const url = directory && URL.parse(path, directory);
  if (!url) return undefined;
  const { signal } = dialogue;
  const reply = await retryTransient(() => network.request(url, { signal }), signal);
  if (reply.ok) return reply;
  if (reply.status === 404) return undefined;
  throw new Failure('ca.unavailable', `${url.host} did not list its authorities.`, {
    details: `HTTP ${reply.status} from ${url.pathname}`,
  });
}

import { Certificate } from '../../identity/x509/certificate.ts';
import { dateProblem, MAX_PATH_LENGTH } from '../../identity/x509/path.ts';
import { Roots } from '../../identity/x509/roots.ts';
import { isSignedBy } from '../../identity/x509/signature.ts';
import { loadSystemRoots, systemIntermediates } from '../../platform/system-roots.ts';
import type { App } from '../app.ts';
import { attach } from '../profiles/open.ts';
import { readProfileList } from '../profiles/store.ts';

/**
 * Issuer certificates for completing a chain: those in every profile's identity and trust, and the
 * operating system's intermediates. Being in this pool does not make a certificate trusted.
 * Unreadable profile data is skipped here, and reported when that profile is used.
 */
export async function loadKnownIssuers(app: App): Promise<Roots> {
  const { profiles } = await readProfileList(app).catch(() => ({ profiles: [] }));
  const known = await Promise.all(
    profiles.map(async (stored) => {
      const { identity, settings } = attach(app, stored);
      const record = await identity.record().catch(() => undefined);
      return [...(record?.chain.slice(1) ?? []), ...settings.trust];
    }),
  );
  await loadSystemRoots();
  return new Roots([...known.flat(), ...systemIntermediates()]);
}

/**
 * Adds the issuers that a chain leaves out, since servers need them. Those of the `present` chain
 * are preferred, and a root is added only if that chain has it.
 */
export async function completeChain(
  app: App,
  chain: string[],
  currentChain: string[] = [],
): Promise<string[]> {
  const known = await loadKnownIssuers(app);
  const own = new Roots(currentChain);
  const now = new Date();
  const complete = chain.map((pem) => Certificate.fromPem(pem));
  for (let last = complete.at(-1); last && !last.isSelfIssued; last = complete.at(-1)) {
    const { signed, fields } = last;
    const issuers = [...own.named(fields.issuer), ...known.named(fields.issuer)]
      .filter(({ sha256 }) => !complete.some((each) => each.sha256 === sha256))
      .filter(({ publicKey }) => isSignedBy(signed, publicKey));
    const inDate = issuers.filter((each) => !dateProblem(each, now));
    const usable = inDate.length > 0 ? inDate : issuers;
    const isAtRoot = usable.some(({ isSelfIssued }) => isSelfIssued);
    const next = usable.find((each) => own.has(each)) ?? (isAtRoot ? undefined : usable[0]);
    if (!next || complete.length >= MAX_PATH_LENGTH) break;
    complete.push(next);
  }
  return complete.map(({ pem }) => pem);
}

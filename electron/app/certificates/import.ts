import { createPublicKey } from 'node:crypto';
import type { CertificateView } from '../../../shared/certificate.ts';
import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import { visible } from '../../../shared/format.ts';
import { leafOf } from '../../identity/issued.ts';
import type { IdentityRecord } from '../../identity/store.ts';
import { Certificate } from '../../identity/x509/certificate.ts';
import { keyMatches } from '../../identity/x509/keys.ts';
import { formatMoment } from '../../identity/x509/path.ts';
import type { FoundIdentity } from '../../identity/x509/read/identities.ts';
import type { CertificateFile } from '../../identity/x509/read/read.ts';
import { readAnswer } from '../any-ca/answer.ts';
import { closeRequest, requestedKey } from '../any-ca/requests.ts';
import { inTurn } from '../enrollment/turn.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { askingForPasswords } from './files.ts';
import { completeChain } from './held-issuers.ts';
import { refreshKeptExports } from './kept.ts';
import { showIdentity } from './show.ts';

/**
 * Stores a certificate and key, or the certificate issued for a pending CSR, as the profile's
 * identity. `approve` receives the exact certificate that would be stored, and throws to reject it.
 */
export async function importIdentity(
  profile: OpenProfile,
  [first, ...more]: [CertificateFile, ...CertificateFile[]],
  dialogue: Dialogue,
  approve?: (leaf: Certificate) => Promise<void>,
): Promise<CertificateView[]> {
  const found = await askingForPasswords(
    dialogue,
    (passwords) =>
      readAnswer(profile, [
        { ...first, ...passwords },
        ...more.map((file) => ({ ...file, ...passwords })),
      ]),
    { keyPassword: first.keyPassword },
  );
  const { key, chain } = await choose(found, first.name, dialogue);
  await approve?.(leafOf({ chain }));
  await profile.secrets.check();

  // Take the enrollment lock, or a renewal in progress would overwrite this certificate.
  await inTurn(profile, dialogue, async () => {
    const current = await profile.identity.record();
    const isSameKey = current !== undefined && keyMatches(key, leafOf(current));
    await confirmLoss(current, key, dialogue);
    const origin = (await requestedKey(profile, createPublicKey(key))) ? 'requested' : 'imported';
    // Re-importing the same key keeps its origin, so an enrolled identity is still renewed.
    const facts = isSameKey ? { origin: current.origin, crlProxy: current.crlProxy } : { origin };
    const complete = await completeChain(profile.app, chain, current?.chain);
    await profile.identity.save({ key, chain: complete }, facts);
  });
  await closeRequest(profile, key);
  const { sha256 } = leafOf({ chain });
  profile.app.log('identity imported', { profile: profile.settings.name, sha256 });
  await refreshKeptExports(profile);
  return showIdentity(profile, { offline: true });
}

/** Asks before replacing a key generated on this device: the vault may hold its only copy. */
export async function confirmLoss(
  held: IdentityRecord | undefined,
  newKey: string,
  dialogue: Dialogue,
): Promise<void> {
  if (!held || held.origin === 'imported' || keyMatches(newKey, leafOf(held))) return;
  const isEnrolled = held.origin !== 'requested';
  const renewal = isEnrolled ? ', and its certificate no longer renewed' : '';
  await dialogue.confirm({
    title: `Replace the ${isEnrolled ? 'enrolled' : 'present'} certificate?`,
    lines: [
      `The key of “${visible(leafOf(held).name)}” was made here. It will be deleted${renewal}.`,
    ],
    accept: 'Replace it',
  });
}

async function choose(
  found: FoundIdentity[],
  fileName: string,
  dialogue: Dialogue,
): Promise<FoundIdentity> {
  const [only] = found;
  if (only && found.length === 1) return only;

  const options = found.flatMap((identity, index) =>
    identity.chain.slice(0, 1).map((pem) => {
      const { name, notAfter } = Certificate.fromPem(pem);
      const alias = identity.alias === undefined ? '' : `${identity.alias}: `;
      const label = visible(`${alias}${name}, until ${formatMoment(notAfter)}`);
      return { identity, name, value: String(index + 1), label };
    }),
  );
  const title = `${fileName} holds ${found.length} identities`;
  const choices = options.map(({ value, label }) => ({ value, label }));
  const { choose: answer } = await dialogue.ask({
    title,
    fields: [{ id: 'choose', label: 'The identity to use', choices, flag: '--choose' }],
    accept: 'Use this one',
  });

  const named = options.filter(({ identity, name }) =>
    [identity.alias, name].some((each) => each?.toLowerCase() === answer.toLowerCase()),
  );
  const chosen =
    options.find(({ value }) => value === answer) ?? (named.length === 1 ? named[0] : undefined);
  if (chosen) return chosen.identity;
  const list = choices.map(({ value, label }) => `${value} (${label})`).join(', ');
  throw new Failure(
    'certificate.several',
    `${title}, and “${answer}” does not single one out: ${list}.`,
  );
}

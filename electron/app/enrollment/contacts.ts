import type { Dialogue } from '../../../shared/dialogue.ts';
import { Failure } from '../../../shared/failure.ts';
import type { CertificateState } from '../../../shared/model/certificate.ts';
import type {
  ContactCheck,
  ContactDevice,
  ContactQuery,
  ContactSearch,
  ContactView,
  DeviceState,
} from '../../../shared/model/contacts.ts';
import type { SignInChoice } from '../../../shared/model/enrollment.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { federatedIntermediates, identityRoot } from '../../identity/wire/authority.ts';
import { devicesOf, type ListedDevice, search } from '../../identity/wire/directory.ts';
import type { Credential } from '../../identity/wire/leaf-node.ts';
import { readFeatures } from '../../identity/wire/team.ts';
import { PathFinder } from '../../identity/x509/path.ts';
import { Roots } from '../../identity/x509/roots.ts';
import { explainCertificates } from '../../identity/x509/view/view.ts';
import { revocationChecker, type RevocationCheckOptions } from '../certificates/revocation.ts';
import type { OpenProfile } from '../profiles/open.ts';
import { wireSettings, withAccount } from './account.ts';
import { findCredentials } from './contact-credentials.ts';
import { readCurrentCertificate } from './current-certificate.ts';

const STATES: Record<CertificateState, DeviceState> = {
  valid: 'verified',
  expiring: 'verified',
  'revocation-unknown': 'verified',
  expired: 'expired',
  revoked: 'revoked',
  'not-yet-valid': 'untrusted',
  untrusted: 'untrusted',
};

const ROOT_UNKNOWN =
  'Lanyard does not know which root is your organisation’s End-to-End Identity root. Enroll first, or ask your administrator to name it in the profile.';
const ROOT_NOT_TRUSTED =
  'The End-to-End Identity root that the profile names is not among its trusted roots. Ask your administrator.';

type Verdict = Pick<ContactDevice, 'state' | 'reason' | 'certificates'>;

export function searchContacts(
  profile: OpenProfile,
  dialogue: Dialogue,
  query: ContactQuery,
  signIn?: SignInChoice,
): Promise<ContactSearch> {
  return withAccount(profile, { dialogue, signIn }, (session, { domain }) =>
    search(session, query, domain),
  );
}

/**
 * Checks that each device's certificate belongs to it, chains to the End-to-End Identity root, and
 * names `contact` as shown to the user. Dates, trust and revocation are checked on every call.
 */
export function checkContact(
  profile: OpenProfile,
  dialogue: Dialogue,
  contact: ContactView,
  { refresh = false }: { refresh?: boolean } = {},
): Promise<ContactCheck> {
  return withAccount(profile, { dialogue }, async (session, account) => {
    const { context } = session;
    const { e2ei, suite } = await readFeatures(session);
    const directory = e2ei?.acmeDiscoveryUrl;
    const listed = await devicesOf(session, contact);

    const settings = wireSettings(profile);
    const current = await readCurrentCertificate(profile);
    const ownChain = current?.enrolled ? current.chain : undefined;
    const root = await identityRoot(context, settings, { ownChain, directory });
    if (!root) {
      const verdict = unchecked(settings.rootFingerprint ? ROOT_NOT_TRUSTED : ROOT_UNKNOWN);
      const devices = listed.map((device) => ({ ...describe(device), ...verdict }));
      return { fetchedAt: new Date().toISOString(), devices };
    }

    const isForeign = contact.domain.toLowerCase() !== account.domain;
    const intermediates = await federatedIntermediates(context, directory).catch(
      (error: unknown) => {
        // A chain from the user's own backend usually reaches the root without them.
        dialogue.signal.throwIfAborted();
        if (isForeign) throw Failure.from(error);
        return undefined;
      },
    );
    const trust = { roots: new Roots([root]), intermediates };
    const checking = { refresh, crlProxy: e2ei?.crlProxy ?? undefined, signal: dialogue.signal };
    const verdictOn = (found: Credential) => verifyDevice(profile, contact, found, trust, checking);
    const isVerified = async (found: Credential) => (await verdictOn(found)).state === 'verified';
    const query = { contact, listed, isForeign, suite, refresh, isVerified };
    const { results, fetchedAt } = await findCredentials(session, query);

    const devices: ContactDevice[] = [];
    for (const { device, found } of results) {
      const verdict =
        'missing' in found
          ? unchecked(found.missing)
          : { ...(await verdictOn(found)), source: found.source };
      devices.push({ ...describe(device), ...verdict });
    }
    return { fetchedAt, devices };
  });
}

async function verifyDevice(
  { app, settings }: OpenProfile,
  contact: ContactView,
  { chain, fault }: Credential,
  { roots, intermediates }: { roots: Roots; intermediates?: Roots },
  checking: RevocationCheckOptions,
): Promise<Verdict> {
  const now = new Date();
  // A foreign device's chain leads to its own root, and reaches ours through a cross-certificate.
  const path = chain[0] && new PathFinder(chain, roots, now, intermediates).find(chain[0]);
  const shown =
    path?.anchored && path.certificates.length > 1 ? path.certificates.slice(0, -1) : chain;
  const explain = (how: RevocationCheckOptions) =>
    explainCertificates(shown, roots, revocationChecker(app, settings.trust, how), now);
  let certificates = await explain({ offline: true });
  // Go online only for a trusted chain, since the certificate supplies the URLs to fetch.
  if (!fault && path && !path.problem) certificates = await explain(checking);
  if (fault) return { state: 'untrusted', reason: fault, certificates };
  const [leaf] = certificates;
  if (!leaf)
    return { state: 'no-certificate', reason: 'It presented no certificate.', certificates };

  const verdict = (state: DeviceState, reason: string) => ({ state, reason, certificates });
  const { state, reason } = leaf.status;
  if (!path?.anchored) {
    return verdict(
      'untrusted',
      `It does not lead to your organisation’s End-to-End Identity root. ${reason}`,
    );
  }
  if (STATES[state] !== 'verified') return verdict(STATES[state], reason);
  if (state === 'revocation-unknown' && settings.revocation === 'required')
    return verdict('untrusted', reason);

  // Only the backend links a name to a user id, so also check the name in the certificate.
  const { name = '', handle = '' } = leaf.wire ?? {};
  const holder = `${name} (@${handle})`;
  if (name !== escapeControls(contact.name) || handle !== escapeControls(contact.handle ?? '')) {
    return verdict(
      'untrusted',
      `Its certificate was issued to ${holder}, which is not how Wire names this person. If they have changed their name, they must renew it.`,
    );
  }
  return verdict('verified', `Issued to ${holder}. ${reason}`);
}

function describe({ id, class: kind }: ListedDevice) {
  return { id: escapeControls(id), kind: kind ? escapeControls(kind) : undefined };
}

function unchecked(reason: string): Verdict {
  return { state: 'unchecked', reason, certificates: [] };
}

import { createPrivateKey, KeyObject, randomUUID } from 'node:crypto';
import type { CaSettings } from '../acme/orders.ts';
import { type Authority, createAuthority, DAY, generateKeys } from '../authority.ts';
import { type HttpServer, serve } from '../http.ts';
import { issueIdentity, newClientId } from '../identity.ts';
import { TEAM } from '../users.ts';
import type { WireBackend } from './backend.ts';
import type { Contact } from './directory-entry.ts';
import { type KeyPackageContents, type Suite, SUITES } from './key-package.ts';

/** A federated backend. The home root cross-signs its intermediate, listed at `/federation`. */
export const PARTNER_DOMAIN = 'coast.example';

type DeviceState =
  | 'verified'
  | 'expired'
  | 'revoked'
  | 'untrusted'
  | 'no-certificate'
  | 'no-packages'
  | 'bad-signature'
  | 'bad-leaf-signature'
  | 'other-key'
  | 'other-user'
  | 'other-device';

interface NewContact extends Partial<Omit<Contact, 'devices'>> {
  name: string;
  devices: DeviceState[];
  /** Defaults to the team's cipher suite. */
  cipherSuite?: number;
  /** Issues the certificates, in place of the domain's own authority. */
  issuer?: Authority;
}

const SAMPLES: NewContact[] = [
  {
    name: 'Ada Lindqvist',
    handle: 'ada_l',
    devices: ['verified', 'verified'],
    hasConversation: true,
  },
  { name: 'Ben Achterberg', handle: 'ben_a', devices: ['verified', 'expired'] },
  { name: 'Carys Pugh', handle: 'carys_p', devices: ['revoked'] },
  { name: 'Dev Raman', handle: 'dev_r', devices: ['untrusted'] },
  { name: 'Élodie Marsh', handle: 'elodie_m', devices: ['no-certificate'] },
  { name: 'Finn Gallagher', handle: 'finn_g', domain: PARTNER_DOMAIN, devices: ['verified'] },
];

/** Creates contacts on a Wire backend, with certificates that match each `DeviceState`. */
export function startContacts(home: Authority, wire: WireBackend, ca: CaSettings) {
  const federated = new Map<string, Promise<Authority>>();
  const crlServers: HttpServer[] = [];
  // Wire's set-up fills step-ca's `federatedRoots` with intermediates, in spite of its name.
  ca.federatedRoots = [home.intermediate, ...ca.federatedRoots];

  async function federate(domain: string): Promise<Authority> {
    const authority = await createAuthority(domain, domain);
    const server = await serve({}, async () => ({ status: 200, body: await authority.crl() }));
    crlServers.push(server);
    authority.crlUrls.push(`${server.url}/crl`);
    const crossSigned = await home.crossSign(authority);
    ca.federatedRoots = [...ca.federatedRoots, crossSigned];
    if (!wire.backends.has(domain)) wire.backends.set(domain, { searchPolicy: 'full_search' });
    return authority;
  }

  async function authorityOf(domain: string): Promise<Authority> {
    if (domain === home.domain) return home;
    const authority = federated.get(domain) ?? federate(domain);
    federated.set(domain, authority);
    return authority;
  }

  /** A contact in another domain brings that backend, and its CA, into the federation. */
  async function add({ devices, cipherSuite, issuer, ...given }: NewContact): Promise<Contact> {
    const suite = SUITES.find(({ id }) => id === (cipherSuite ?? wire.settings.cipherSuite));
    if (!suite) throw new Error('The demo has no such cipher suite.');
    const domain = given.domain ?? home.domain;
    const contact: Contact = {
      id: randomUUID(),
      handle: given.name.toLowerCase().replace(/\W+/g, '_'),
      team: domain === home.domain ? TEAM : randomUUID(),
      ...given,
      domain,
      devices: [],
    };
    const authority = await authorityOf(domain);
    for (const state of devices) {
      const id = newClientId();
      let made: Promise<KeyPackageContents> | undefined;
      const contents = () => (made ??= certify(issuer ?? authority, contact, state, id, suite));
      // Certificates are issued lazily, but revoke now: a client may read the CRL before it claims.
      if (state === 'revoked') await contents();
      contact.devices.push({
        id,
        class: contact.devices.length === 0 ? 'desktop' : 'phone',
        packagesLeft: state === 'no-packages' ? 0 : 100,
        mls: { suite, contents },
      });
    }
    wire.contacts.push(contact);
    return contact;
  }

  return {
    add,
    async addSamples() {
      for (const sample of SAMPLES) await add(sample);
    },
    async close() {
      await Promise.all(crlServers.map((server) => server.close()));
    },
  };
}

async function certify(
  authority: Authority,
  owner: Contact,
  state: DeviceState,
  id: string,
  suite: Suite,
): Promise<KeyPackageContents> {
  const daysAgo = (days: number) => new Date(Date.now() - days * DAY);
  const { key, chain } = await issueIdentity(
    state === 'untrusted' ? await createAuthority(owner.domain, 'Unknown Issuer') : authority,
    state === 'other-user' ? { ...owner, id: randomUUID() } : owner,
    {
      keyType: suite.keyType,
      clientId: state === 'other-device' ? newClientId() : id,
      ...(state === 'expired' && { notBefore: daysAgo(100), notAfter: daysAgo(10) }),
    },
  );
  if (state === 'revoked') authority.revoke(chain[0] ?? '');
  const otherKey = async () => KeyObject.from((await generateKeys(suite.keyType)).privateKey);
  return {
    suite,
    key: state === 'other-key' ? await otherKey() : createPrivateKey(key),
    credential: state === 'no-certificate' ? `${owner.id}:${id}@${owner.domain}` : chain,
    ...(state === 'bad-signature' && { invalidSignature: 'KeyPackageTBS' }),
    ...(state === 'bad-leaf-signature' && { invalidSignature: 'LeafNodeTBS' }),
  };
}

import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { ContactId, ContactQuery, ContactSearch } from '../../../shared/model/contacts.ts';
import { count, escapeControls } from '../../../shared/text/format.ts';
import { WireRefusal } from './backend.ts';
import type { Session } from './session.ts';

const MAX_QUERY_LENGTH = 256;
const MAX_RESULTS = 50;
/**
 * A federated backend caps results here whatever size is requested, and does not count the rest.
 */
const MAX_FEDERATED_RESULTS = 15;
const MAX_DEVICES = 100;
const FIRST_VERSION_WITH_ONE2ONE_PATH = 7;

const searchSchema = z.object({
  documents: z.array(
    z.object({
      qualified_id: z.object({ id: z.guid(), domain: z.string() }),
      name: z.string(),
      handle: z.string().nullish(),
    }),
  ),
  found: z.number(),
  returned: z.number(),
  search_policy: z.enum(['no_search', 'exact_handle_search', 'full_search']),
});
const devicesSchema = z.array(z.object({ id: z.string(), class: z.string().nullish() }));
const conversationSchema = z.object({
  qualified_id: z.object({ id: z.guid(), domain: z.hostname() }),
});
/** API version 5 returns the conversation unwrapped. */
const oneToOneSchema = conversationSchema.or(
  z.object({ conversation: conversationSchema }).transform(({ conversation }) => conversation),
);
const claimSchema = z.object({
  key_packages: z.array(z.object({ client: z.string(), key_package: z.string() })),
});

export type ListedDevice = z.infer<typeof devicesSchema>[number];

const POLICIES = {
  no_search: (domain: string) =>
    `${domain} does not let you search it, so nobody can be found there, even if they have an account.`,
  exact_handle_search: (domain: string) =>
    `${domain} finds people only by their exact username, and never by name.`,
  full_search: (domain: string) =>
    `${domain} was searched by name and username. Teams can hide people from a search by name, so try an exact username too.`,
};

/** Searches the backend that the query names, or else `home`. */
export async function search(
  session: Session,
  { query, domain: chosen }: ContactQuery,
  home: string,
): Promise<ContactSearch> {
  const text = query.trim().replace(/^@/, '').toLowerCase();
  const [, handle, named] = /^([^\s@]+)@([^\s@]+)$/.exec(text) ?? [];
  if (text.length === 0 || text.length > MAX_QUERY_LENGTH) {
    const limit = count(MAX_QUERY_LENGTH, 'character');
    throw new Failure('contacts.query', `Give a name or a username, of at most ${limit}.`);
  }
  const domain = checkDomain(named ?? (chosen?.trim() ? chosen : home));
  const parameters = new URLSearchParams({ q: handle ?? text, domain, size: `${MAX_RESULTS}` });
  const reply = await requestFor(session, domain, `/search/contacts?${parameters.toString()}`);
  const result = reply.json(searchSchema);
  const policy = result.search_policy;
  // Drop results from other domains, so that a namesake is not mistaken for the person.
  const documents = result.documents.filter(
    ({ qualified_id }) => qualified_id.domain.toLowerCase() === domain,
  );
  // A handle with a hyphen can match twice: as an exact handle, and by its separate words.
  const people = new Map(documents.map((each) => [each.qualified_id.id, each]));
  const shown = [...people.values()].slice(0, MAX_RESULTS);
  return {
    contacts: shown.map(({ qualified_id, name, handle }) => ({
      ...qualified_id,
      name: escapeControls(name),
      handle: handle ? escapeControls(handle) : undefined,
    })),
    policy,
    explanation: POLICIES[policy](domain) + truncationNote(result, domain !== home),
  };
}

function truncationNote(
  { found, returned }: z.infer<typeof searchSchema>,
  isFederated: boolean,
): string {
  if (found > Math.min(returned, MAX_RESULTS)) return ` These are the first of ${found}.`;
  if (!isFederated || returned !== MAX_FEDERATED_RESULTS) return '';
  return ` It gives at most ${MAX_FEDERATED_RESULTS} people, so there may be more.`;
}

export async function devicesOf(session: Session, contact: ContactId) {
  const reply = await requestFor(session, contact.domain, `/users/${pathOf(contact)}/clients`);
  return withinLimit(reply.json(devicesSchema));
}

/** Fetches the GroupInfo of the MLS conversation with `contact`, if any. Uses no key package. */
export async function fetchGroupInfo(session: Session, contact: ContactId) {
  const isNew = session.backend.version >= FIRST_VERSION_WITH_ONE2ONE_PATH;
  const path = `${isNew ? '/one2one-conversations' : '/conversations/one2one'}/${pathOf(contact)}`;
  try {
    const { qualified_id } = (await session.request(path)).json(oneToOneSchema);
    return (await session.request(`/conversations/${pathOf(qualified_id)}/groupinfo`)).body;
  } catch (error) {
    if (!(error instanceof WireRefusal)) throw error;
    // The users are not connected, or have no conversation yet. An outage must still throw.
    if (error.code === 'wire.refused') return undefined;
    throw explain(error, contact.domain);
  }
}

/**
 * Returns a base64 key package per device. Wire deletes each claimed one, so call this sparingly.
 */
export async function claimKeyPackages(session: Session, contact: ContactId, suite: number) {
  const ciphersuite = `0x${suite.toString(16).padStart(4, '0')}`;
  const path = `/mls/key-packages/claim/${pathOf(contact)}?ciphersuite=${ciphersuite}`;
  const reply = await requestFor(session, contact.domain, path, 'POST');
  return withinLimit(reply.json(claimSchema).key_packages);
}

function withinLimit<T>(devices: T[]): T[] {
  if (devices.length <= MAX_DEVICES) return devices;
  const message = `Wire lists more than the ${MAX_DEVICES} devices that a contact may have.`;
  throw new Failure('network.reply-too-large', message);
}

function pathOf({ id, domain }: ContactId): string {
  if (!z.guid().safeParse(id).success)
    throw new Failure('contacts.query', 'That is not a user id.');
  return `${checkDomain(domain)}/${id}`;
}

function checkDomain(text: string): string {
  const domain = text.trim().toLowerCase();
  if (z.hostname().safeParse(domain).success) return domain;
  throw new Failure('contacts.query', `“${text}” is not a domain, such as wire.example.`);
}

async function requestFor(session: Session, domain: string, path: string, method?: string) {
  try {
    return await session.request(path, { method });
  } catch (error) {
    throw error instanceof WireRefusal ? explain(error, domain) : error;
  }
}

function explain(refusal: WireRefusal, domain: string): Failure {
  const { label = '', remoteLabel, details } = refusal;
  if (/^(mls-legal-hold-not-allowed|missing-legalhold-consent)/.test(label)) {
    const message = 'Wire gives out no certificates while either of you is under legal hold.';
    return new Failure('contacts.legal-hold', message, { details });
  }
  if (label === 'insufficient-permissions') {
    const message = 'Your role in your Wire team does not let you search for people.';
    return new Failure('wire.refused', message, {
      details,
      next: "Ask your team's administrator.",
    });
  }
  if (label === 'invalid-user') {
    const message = 'That Wire account is suspended, or has been deleted.';
    return new Failure('contacts.not-found', message, { details });
  }
  if (
    /^(federation-(denied|not-enabled|disabled-for-protocol)|invalid-domain)$/.test(label) ||
    remoteLabel === 'federation-denied'
  ) {
    const message = `Your Wire backend is not connected to ${domain}.`;
    return new Failure('contacts.not-federated', message, { details });
  }
  if (!/^((unknown-)?federation-|discovery-failure)/.test(label)) return refusal;
  return new Failure('wire.unavailable', `Your Wire backend cannot reach ${domain}.`, { details });
}

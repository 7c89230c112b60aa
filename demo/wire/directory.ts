import * as z from 'zod';
import { HttpError, json, type Request, type Routes } from '../http.ts';
import type { User } from '../users.ts';
import type { Client } from './clients.ts';
import { conversationRoutes } from './conversations.ts';
import type { Contact } from './directory-entry.ts';
import { makeKeyPackage, SUITES } from './key-package.ts';
import type { Sessions } from './sessions.ts';
import { refuse, type WireState } from './state.ts';

const LAST_VERSION_WITH_DEFAULT_SUITE = 7;
const MAX_FEDERATED_RESULTS = 15;

interface FederatedBackend {
  searchPolicy: 'no_search' | 'exact_handle_search' | 'full_search';
  unreachable?: boolean;
  /** The remote backend refuses to federate with this one, although this one allows it. */
  denies?: boolean;
}

const searchQuery = z.object({
  q: z.string(),
  domain: z.string().optional(),
  size: z.coerce.number().int().min(1).max(500).default(15),
});

/** Search, other people's devices and their key packages. */
export function createDirectory(
  { domain: home, users, settings }: WireState,
  sessions: Sessions,
  clientsOf: (user: User) => Map<string, Client>,
) {
  const contacts: Contact[] = [];
  const backends = new Map<string, FederatedBackend>();

  function peopleOf(domain: string): Contact[] {
    const known = contacts.filter((contact) => contact.domain === domain);
    if (domain === home) return [...users.filter((user) => !user.status).map(asContact), ...known];
    if (backends.size === 0) throw refuse(400, 'federation-not-enabled', 'No federator configured');
    const backend = backends.get(domain);
    if (!backend) throw refuse(400, 'federation-denied', `Origin domain ${domain} is not allowed`);
    if (backend.unreachable) throw refuse(533, 'federation-remote-error', 'Connection refused');
    if (backend.denies) {
      const inner = { code: 400, label: 'federation-denied', message: `${home} is not allowed` };
      const body = { code: 533, label: 'federation-remote-error', message: 'Status 400', inner };
      throw new HttpError(json(533, body));
    }
    return known;
  }

  function asContact(user: User): Contact {
    const devices = [...clientsOf(user).values()].map((client) => ({ ...client, packagesLeft: 0 }));
    return { ...user, domain: home, devices };
  }

  const find = (domain: string, id: string) => peopleOf(domain).find((each) => each.id === id);

  /** For an unreachable or unknown backend, a device list is empty instead of an error. */
  const isUnavailable = (domain: string) =>
    domain !== home && (backends.get(domain)?.unreachable ?? !backends.has(domain));

  function search(request: Request) {
    const searcher = sessions.authenticate(request);
    const query = searchQuery.safeParse(Object.fromEntries(request.url.searchParams));
    if (!query.success) throw refuse(400, 'bad-request', z.prettifyError(query.error));
    if (searcher.partner) throw refuse(403, 'insufficient-permissions', 'Insufficient permissions');
    const { q, domain = home, size } = query.data;
    const people = peopleOf(domain).filter(({ id }) => id !== searcher.id);
    const policy = backends.get(domain)?.searchPolicy ?? 'full_search';
    // Members of other teams on this backend are found by their exact handle alone.
    const isListed = ({ team }: Contact) =>
      domain !== home || (team ? team === searcher.team : settings.searchOutsideTeam);

    const byHandle = policy === 'no_search' ? [] : people.filter(({ handle }) => handle === q);
    // The name search excludes an exact handle match, unless a hyphen splits it into two words.
    const isIndexed = (each: Contact) => !each.status && (each.handle !== q || q.includes('-'));
    const byName = people.filter(
      (each) => policy === 'full_search' && isListed(each) && isIndexed(each) && matches(each, q),
    );
    const hits = [...byHandle, ...byName];
    const page = hits.slice(0, domain === home ? size : MAX_FEDERATED_RESULTS);
    const documents = (domain === home ? [...new Set(page)] : page).map(
      ({ id, name, handle = null, team = null }) => ({
        id,
        qualified_id: { id, domain },
        name,
        handle,
        team,
        accent_id: 0,
      }),
    );
    const counts = {
      found: (domain === home ? hits : page).length,
      returned: page.length,
      took: 1,
    };
    return json(200, { documents, ...counts, search_policy: policy });
  }

  async function claim(request: Request, domain: string, user: string) {
    sessions.authenticate(request);
    const suite = suiteOf(request);
    const contact = find(domain, user);
    if (!contact || contact.status) throw refuse(400, 'invalid-user', 'Invalid user');
    if (contact.legalHold) {
      throw refuse(409, 'mls-legal-hold-not-allowed', 'A user under legal hold may not use MLS');
    }
    if (contact.withholdsConsent) throw refuse(403, 'missing-legalhold-consent', 'No consent');
    const claimed = contact.devices.map(async (device) => {
      if (device.packagesLeft === 0 || device.mls?.suite !== suite) return [];
      device.packagesLeft -= 1;
      const { bytes, reference } = makeKeyPackage(await device.mls.contents());
      return {
        client: device.id,
        domain,
        user,
        key_package: bytes.toString('base64'),
        key_package_ref: reference.toString('base64'),
      };
    });
    return json(200, { key_packages: (await Promise.all(claimed)).flat() });
  }

  const routes: Routes = {
    'GET /search/contacts': search,
    'GET /users/:domain/:id/clients': (request, domain, id) => {
      sessions.authenticate(request);
      return json(200, isUnavailable(domain) ? [] : publicClients(find(domain, id)));
    },
    'POST /mls/key-packages/claim/:domain/:user': claim,
  };
  return { routes: { ...routes, ...conversationRoutes(sessions, home, find) }, contacts, backends };
}

function publicClients(contact: Contact | undefined) {
  return contact?.devices.map((device) => ({ id: device.id, class: device.class })) ?? [];
}

function suiteOf({ url }: Request) {
  const version = Number(/^\/v(\d+)/.exec(url.pathname)?.[1]);
  const fallback = version <= LAST_VERSION_WITH_DEFAULT_SUITE ? '1' : undefined;
  const wanted = url.searchParams.get('ciphersuite') ?? fallback;
  if (!wanted) throw refuse(400, 'bad-request', 'Query parameter ciphersuite is required');
  const suite = SUITES.find(({ id }) => id === Number(wanted));
  if (!suite) throw refuse(400, 'mls-protocol-error', 'Unknown ciphersuite');
  return suite;
}

/** Each word of the query must begin a word of the name, or the handle. Accents are ignored. */
function matches({ name, handle = '' }: Contact, query: string): boolean {
  const wordsOf = (text: string) =>
    text
      .normalize('NFD')
      .replace(/\p{Mark}/gu, '')
      .toLowerCase()
      .match(/[\p{Letter}\d_]+/gu) ?? [];
  const [known, wanted] = [wordsOf(`${name} ${handle}`), wordsOf(query)];
  return wanted.length > 0 && wanted.every((start) => known.some((word) => word.startsWith(start)));
}

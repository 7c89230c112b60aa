import { randomUUID } from 'node:crypto';
import { json, type Request, type Routes } from '../http.ts';
import type { User } from '../users.ts';
import type { Contact } from './directory-entry.ts';
import { makeGroupInfo } from './key-package.ts';
import type { Sessions } from './sessions.ts';
import { refuse } from './state.ts';

const FIRST_VERSION_WITH_NEW_PATH = 7;

const versionOf = ({ url }: Request) => Number(/^\/v(\d+)/.exec(url.pathname)?.[1]);

/** One-to-one MLS conversations: lookup, and a group info that has only the contact's devices. */
export function conversationRoutes(
  sessions: Sessions,
  home: string,
  find: (domain: string, id: string) => Contact | undefined,
): Routes {
  const conversations = new Map<string, { user: User; contact: Contact }>();

  // Like Wire, return a conversation id whether or not the conversation exists yet.
  const oneToOne = (isNewPath: boolean) => (request: Request, domain: string, userId: string) => {
    const version = versionOf(request);
    if (version >= FIRST_VERSION_WITH_NEW_PATH !== isNewPath) {
      throw refuse(404, 'no-endpoint', 'The requested endpoint does not exist');
    }
    const user = sessions.authenticate(request);
    if (version === 5 && domain !== home) {
      throw refuse(400, 'mls-federated-one2one-not-supported', 'Not supported in this version');
    }
    const contact = find(domain, userId);
    if (!contact || (contact.team !== user.team && !contact.hasConversation)) {
      throw refuse(403, 'not-connected', 'Users are not connected');
    }
    const known = [...conversations].find(
      ([, each]) => each.user === user && each.contact === contact,
    );
    const id = known?.[0] ?? randomUUID();
    conversations.set(id, { user, contact });
    const conversation = { qualified_id: { id, domain }, type: 2, protocol: 'mls' };
    return json(200, version === 5 ? conversation : { conversation, public_keys: { removal: {} } });
  };

  return {
    'GET /one2one-conversations/:domain/:user': oneToOne(true),
    'GET /conversations/one2one/:domain/:user': oneToOne(false),
    'GET /conversations/:domain/:id/groupinfo': async (request, domain, id) => {
      const caller = sessions.authenticate(request);
      const { user, contact } = conversations.get(id) ?? {};
      if (user !== caller || contact?.domain !== domain || !contact.hasConversation) {
        throw refuse(404, 'no-conversation', 'Conversation not found');
      }
      const members = contact.devices.flatMap(({ mls, outsideConversation }) =>
        mls && !outsideConversation ? mls.contents() : [],
      );
      const [first, ...others] = await Promise.all(members);
      if (!first)
        throw refuse(404, 'mls-missing-group-info', 'The conversation has no group information');
      const headers = { 'content-type': 'message/mls' };
      return { status: 200, headers, body: makeGroupInfo([first, ...others]) };
    },
  };
}

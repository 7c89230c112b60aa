import { Failure } from '../../../shared/failure.ts';
import type { Challenge } from '../acme/messages.ts';
import type { Login, LoginRequest } from '../oidc/login.ts';
import { describeAccount } from './state.ts';
import type { Member } from './team.ts';

/** For `wire-oidc-01`: a login whose ID token is tied to this challenge and this account key. */
export function loginFor(
  challenge: Challenge,
  keyAuthorization: string,
  configuredClientId?: string,
): Omit<LoginRequest, 'silent'> {
  const target = URL.parse(challenge.target ?? '');
  const clientId = target?.searchParams.get('client_id') ?? configuredClientId;
  if (!target || !clientId) {
    throw new Failure(
      'wire.settings-missing',
      'The certificate authority did not say how to log in.',
      {
        next: 'Ask your administrator to add enrollment.oidcClientId to the profile, or ?client_id= to the issuer at the authority.',
        details: `The target of ${challenge.type} is "${challenge.target ?? ''}"`,
      },
    );
  }
  const claims = {
    id_token: {
      keyauth: { essential: true, value: keyAuthorization },
      acme_aud: { essential: true, value: challenge.url },
    },
  };
  const issuer = target.origin + target.pathname;
  return {
    provider: { url: issuer, issuer },
    clientId,
    scopes: ['profile', 'email'],
    parameters: [['claims', JSON.stringify(claims)]],
  };
}

/**
 * The CA gives no reason for rejecting a login, so this looks for one in the claims. They are not
 * checked beforehand, since the CA may transform them in ways that the client cannot know.
 */
export function explainRefusal({ claims }: Login, member: Member, details?: string): Failure {
  const text = (claim: unknown) => (typeof claim === 'string' ? claim : '');
  const name = text(claims.name);
  const username = text(claims.preferred_username).replace(/^wireapp:\/\/%40/, '');
  const refused = (why: string, next?: string) =>
    new Failure('ca.challenge-refused', `The certificate authority refused your login${why}.`, {
      details,
      next,
    });

  const ownNames = [member.handle, `${member.handle}@${member.domain}`];
  const isOwnEmail = text(claims.email).toLowerCase() === member.email?.toLowerCase();
  if (username && !ownNames.includes(username) && !isOwnEmail) {
    return new Failure(
      'login.other-user',
      `You signed in to Wire as ${describeAccount(member)}, but in the browser as ${name} (${username}).`,
    );
  }
  const missing = ['keyauth', 'acme_aud'].filter((claim) => !claims[claim]);
  if (missing.length > 0) {
    return refused(
      ', because the login service is not set up for Wire',
      `Ask your administrator to map ${missing.join(' and ')} from the claims parameter into the ID token.`,
    );
  }
  const differ = (what: string, there: string, here: string) =>
    refused(
      `: your ${what} is “${there}” at the login service, but “${here}” in Wire`,
      'Make the two the same, or ask your administrator to.',
    );
  if (name !== member.name) return differ('name', name, member.name);
  if (!ownNames.includes(username)) return differ('username', username, member.handle);
  return refused('');
}

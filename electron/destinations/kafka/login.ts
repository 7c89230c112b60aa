import {
  saslAuthenticateV2,
  saslHandshakeV1,
  saslOAuthBearer,
  saslPlain,
  saslScramSha,
} from '@platformatic/kafka';
import * as z from 'zod';
import { Failure, messageOf } from '../../../shared/failure.ts';
import { withSpacesHint } from '../../../shared/text/spaces-hint.ts';
import type { Broker } from './address.ts';
import type { BrokerConnection } from './broker-connection.ts';
import type { Sasl } from './login-options.ts';
import { providerOf } from './providers.ts';
import { brokerErrorOf, replyIn } from './replies.ts';

/** A connection is replaced after this fraction of its SASL session's lifetime. */
const SESSION_LIFETIME_FRACTION = 0.8;
const MAX_DETAILS_LENGTH = 500;
const mechanismsSchema = z.object({ mechanisms: z.array(z.string()) });

export const userOf = ({ user }: Sasl) => user ?? "this machine's AWS identity";

/** `secret` is the password or the token. */
export async function logIn(
  connection: BrokerConnection,
  { host }: Broker,
  login: Sasl,
  secret: string,
): Promise<void> {
  // Amazon MSK takes a signed request as a bearer token.
  const offered = await handshake(
    connection,
    login.sasl === 'aws-iam' ? 'oauthbearer' : login.sasl,
  );
  if (offered) {
    const what = offered.length > 0 ? `only ${offered.join(', ').toLowerCase()}` : 'no password';
    throw new Failure(
      'kafka.login',
      `${connection.authority} takes ${what}, and not ${login.sasl}.`,
      {
        next:
          providerOf(host)?.loginAdvice ?? 'Correct the port, or the sasl option of the address.',
      },
    );
  }
  try {
    const { sessionLifetimeMs } = await authenticate(connection, login, secret);
    if (sessionLifetimeMs > 0n)
      connection.expires = Date.now() + Number(sessionLifetimeMs) * SESSION_LIFETIME_FRACTION;
  } catch (error) {
    if (Failure.from(error).code !== 'unexpected') throw Failure.from(error);
    const message = `${connection.authority} refused the login of ${userOf(login)}.`;
    throw new Failure('kafka.login', withSpacesHint(message, secret), {
      details: brokerErrorOf(error)?.details ?? messageOf(error),
      next:
        login.sasl === 'aws-iam'
          ? 'Check that this identity is allowed kafka-cluster:Connect on the cluster, and that the region is right.'
          : undefined,
    });
  }
}

/**
 * Throws `kafka.login` if the broker requires SASL. Such a broker just disconnects a client that
 * has not logged in, but a handshake makes it list its mechanisms.
 */
export async function refuseIfLoginNeeded(
  connection: BrokerConnection,
  { host }: Broker,
): Promise<void> {
  const offered = await handshake(connection, '')
    .catch(() => undefined)
    .finally(() => {
      connection.drop();
    });
  if (!offered?.length) return;
  const takesPassword = offered.some((mechanism) => /^(PLAIN|SCRAM)/.test(mechanism));
  const wanted = takesPassword ? 'a user and a password' : 'a login';
  throw new Failure('kafka.login', `${connection.authority} wants ${wanted}.`, {
    next: providerOf(host)?.loginAdvice ?? 'Put sasl=MECHANISM&user=NAME in the address.',
    details: `It offers ${offered.join(', ')}`,
  });
}

/** Returns undefined if the broker accepts this mechanism, or else the ones that it accepts. */
async function handshake(
  connection: BrokerConnection,
  mechanism: string,
): Promise<string[] | undefined> {
  try {
    await saslHandshakeV1.api.async(connection, mechanism.toUpperCase());
    return undefined;
  } catch (error) {
    return replyIn(error, mechanismsSchema).mechanisms;
  }
}

function authenticate(connection: BrokerConnection, login: Sasl, secret: string) {
  const { api } = saslAuthenticateV2;
  switch (login.sasl) {
    case 'plain':
      return saslPlain.authenticate(api, connection, login.user, secret);
    case 'scram-sha-256':
      return saslScramSha.authenticate(api, connection, 'SHA-256', login.user, secret);
    case 'scram-sha-512':
      return saslScramSha.authenticate(api, connection, 'SHA-512', login.user, secret);
    case 'oauthbearer':
      return presentToken(connection, secret, login.extensions);
    case 'aws-iam':
      return presentToken(connection, secret);
  }
}

async function presentToken(connection: BrokerConnection, token: string, extensions?: string) {
  const pairs = (extensions?.split(',') ?? []).map((pair) => pair.split(':') as [string, string]);
  const { api } = saslAuthenticateV2;
  const reply = await saslOAuthBearer.authenticate(
    api,
    connection,
    token,
    Object.fromEntries(pairs),
  );
  // A refusal has no error code. It comes as a challenge (RFC 7628, 3.2.2).
  if (reply.authBytes.length > 0)
    throw new Error(String(reply.authBytes).slice(0, MAX_DETAILS_LENGTH));
  return reply;
}

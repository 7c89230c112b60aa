import {
  apiVersionsV3,
  describeTransactionsV0,
  saslAuthenticateV2,
  saslHandshakeV1,
  saslPlain,
  saslScramSha,
} from '@platformatic/kafka';
import * as z from 'zod';
import { Failure, messageOf } from '../../../shared/failure.ts';
import { untilAborted, withDeadline } from '../../platform/deadline.ts';
import type { Dialler } from '../../platform/network/dialler.ts';
import { explainNetworkError } from '../../platform/network/explain.ts';
import type { WaitPolicy } from '../wait-policy.ts';
import { authorityOf, type Broker, isLocal, type KafkaAddress } from './address.ts';
import { BrokerConnection } from './broker-connection.ts';
import { brokerErrorOf, replyIn } from './replies.ts';

const HANDSHAKE_TIMEOUT_MS = 15_000;
/** A connection is replaced after this fraction of its SASL session's lifetime. */
const SESSION_LIFETIME_FRACTION = 0.8;
const mechanismsSchema = z.object({ mechanisms: z.array(z.string()) });

export interface ConnectOptions {
  dialler(): Promise<Dialler>;
  password(user: string): Promise<string>;
  waiting: WaitPolicy;
}

/** Connects to one broker, and logs in as the address specifies. */
export async function connect(broker: Broker, address: KafkaAddress, options: ConnectOptions) {
  const { abandoned } = options.waiting;
  const { tls, sasl } = address;
  const authority = authorityOf(broker);
  // Checked for each broker, since a local broker may advertise remote ones.
  if (sasl && !tls && !isLocal(broker)) {
    throw new Failure('network.plaintext', `No password is sent to ${authority} without TLS.`, {
      next: "Use the broker's TLS port, with tls=on in the address.",
    });
  }
  const login = sasl && { ...sasl, password: await options.password(sasl.user) };
  const dialler = await options.dialler();
  const socket = await dialler
    .connect({ ...broker, secure: tls }, abandoned)
    .catch((error: unknown) => {
      throw withAdvice(Failure.from(error), address);
    });
  const connection = new BrokerConnection(socket, authority);
  const greet = async () => {
    await requireKafka3(connection);
    if (login) await logIn(connection, login);
    return connection;
  };
  try {
    return await withDeadline(HANDSHAKE_TIMEOUT_MS, abandoned, (signal) =>
      untilAborted(greet(), signal),
    );
  } catch (error) {
    connection.drop();
    throw withAdvice(explainNetworkError(error, authority), address);
  }
}

/**
 * Throws `kafka.login` if the broker requires SASL. Such a broker just disconnects a client that
 * has not logged in, but a handshake makes it list its mechanisms.
 */
export async function refuseIfLoginNeeded(connection: BrokerConnection): Promise<void> {
  const offered = await handshake(connection, '')
    .catch(() => undefined)
    .finally(() => {
      connection.drop();
    });
  if (!offered?.length) return;
  throw new Failure('kafka.login', `${connection.authority} wants a user and a password.`, {
    next: 'Put sasl=MECHANISM&user=NAME in the address.',
    details: `It offers ${offered.join(', ')}`,
  });
}

/** Adds advice on which option to change, if the address may not match the port's TLS setup. */
function withAdvice(failure: Failure, { tls, identity }: KafkaAddress): Failure {
  const { code, message, details } = failure;
  const advise = (next: string) => new Failure(code, message, { details, next });
  if (code === 'tls.client-refused' && !identity) {
    return advise(
      'Put identity=on in the address, to present the identity as the client certificate.',
    );
  }
  if (code !== 'network.dropped' && code !== 'tls.handshake') return failure;
  return advise(
    tls
      ? 'If that port does not use TLS, put tls=off in the address.'
      : 'If that port uses TLS, put tls=on in the address.',
  );
}

async function requireKafka3(connection: BrokerConnection): Promise<void> {
  const offered = await apiVersionsV3.api
    .async(connection, 'lanyard', '1')
    .catch((error: unknown) => {
      if (error instanceof Failure) throw error;
    });
  // DescribeTransactions is the newest API that Lanyard uses.
  if (offered?.apiKeys.some(({ apiKey }) => apiKey === describeTransactionsV0.api.key)) return;
  throw new Failure(
    'kafka.protocol',
    `${connection.authority} lacks the transaction APIs of Kafka 3.0.`,
    {
      next: 'Use Kafka 3.0 or later.',
    },
  );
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

async function logIn(
  connection: BrokerConnection,
  { mechanism, user, password }: NonNullable<KafkaAddress['sasl']> & { password: string },
): Promise<void> {
  const offered = await handshake(connection, mechanism);
  if (offered) {
    const what = offered.length > 0 ? `only ${offered.join(', ').toLowerCase()}` : 'no password';
    throw new Failure(
      'kafka.login',
      `${connection.authority} takes ${what}, and not ${mechanism}.`,
      {
        next: 'Correct the port, or the sasl option of the address.',
      },
    );
  }
  const { api } = saslAuthenticateV2;
  const hash = mechanism === 'scram-sha-256' ? 'SHA-256' : 'SHA-512';
  try {
    const { sessionLifetimeMs } = await (mechanism === 'plain'
      ? saslPlain.authenticate(api, connection, user, password)
      : saslScramSha.authenticate(api, connection, hash, user, password));
    if (sessionLifetimeMs > 0n)
      connection.expires = Date.now() + Number(sessionLifetimeMs) * SESSION_LIFETIME_FRACTION;
  } catch (error) {
    if (Failure.from(error).code !== 'unexpected') throw Failure.from(error);
    throw new Failure('kafka.login', `${connection.authority} refused the login of ${user}.`, {
      details: brokerErrorOf(error)?.details ?? messageOf(error),
    });
  }
}

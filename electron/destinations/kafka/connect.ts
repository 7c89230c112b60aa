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
import type { Waiting } from '../waiting.ts';
import { authorityOf, type Broker, isLocal, type KafkaAddress } from './address.ts';
import { Link } from './link.ts';
import { refusalIn, replyIn } from './replies.ts';

const GREETING_MS = 15_000;
/** A connection is replaced after this fraction of its SASL session's lifetime. */
const LOGIN_SHARE = 0.8;
const mechanismsSchema = z.object({ mechanisms: z.array(z.string()) });

export interface Means {
  dialler(): Promise<Dialler>;
  password(user: string): Promise<string>;
  waiting: Waiting;
}

/** Connects to one broker, and logs in as the address specifies. */
export async function connect(broker: Broker, address: KafkaAddress, means: Means) {
  const { hungUp } = means.waiting;
  const { tls, sasl } = address;
  const authority = authorityOf(broker);
  // Checked for each broker, since a local broker may advertise remote ones.
  if (sasl && !tls && !isLocal(broker)) {
    throw new Failure('network.plaintext', `No password is sent to ${authority} without TLS.`, {
      next: "Use the broker's TLS port, with tls=on in the address.",
    });
  }
  const login = sasl && { ...sasl, password: await means.password(sasl.user) };
  const dialler = await means.dialler();
  const socket = await dialler
    .connect({ ...broker, secure: tls }, hungUp)
    .catch((error: unknown) => {
      throw advised(Failure.from(error), address);
    });
  const link = new Link(socket, authority);
  const greet = async () => {
    await requireRecent(link);
    if (login) await logIn(link, login);
    return link;
  };
  try {
    return await withDeadline(GREETING_MS, hungUp, (signal) => untilAborted(greet(), signal));
  } catch (error) {
    link.drop();
    throw advised(explainNetworkError(error, authority), address);
  }
}

/**
 * Throws `kafka.login` if the broker requires SASL. Such a broker just disconnects a client that
 * has not logged in, but a handshake makes it list its mechanisms.
 */
export async function refuseIfLoginNeeded(link: Link): Promise<void> {
  const offered = await handshake(link, '')
    .catch(() => undefined)
    .finally(() => {
      link.drop();
    });
  if (!offered?.length) return;
  throw new Failure('kafka.login', `${link.authority} wants a user and a password.`, {
    next: 'Put sasl=MECHANISM&user=NAME in the address.',
    details: `It offers ${offered.join(', ')}`,
  });
}

/** Adds advice on which option to change, if the address may not match the port's TLS setup. */
function advised(failure: Failure, { tls, identity }: KafkaAddress): Failure {
  const { code, message, details } = failure;
  const advise = (next: string) => new Failure(code, message, { details, next });
  if (code === 'tls.client-refused' && !identity) {
    return advise('Put identity=on in the address, so that the identity is shown.');
  }
  if (code !== 'network.dropped' && code !== 'tls.handshake') return failure;
  return advise(
    tls
      ? 'If that port does not use TLS, put tls=off in the address.'
      : 'If that port uses TLS, put tls=on in the address.',
  );
}

async function requireRecent(link: Link): Promise<void> {
  const offered = await apiVersionsV3.api.async(link, 'lanyard', '1').catch((error: unknown) => {
    if (error instanceof Failure) throw error;
  });
  // DescribeTransactions is the newest API that Lanyard uses.
  if (offered?.apiKeys.some(({ apiKey }) => apiKey === describeTransactionsV0.api.key)) return;
  throw new Failure('kafka.protocol', `${link.authority} lacks the transactions of Kafka 3.0.`, {
    next: 'Use Kafka 3.0 or later.',
  });
}

/** Returns undefined if the broker accepts this mechanism, or else the ones that it accepts. */
async function handshake(link: Link, mechanism: string): Promise<string[] | undefined> {
  try {
    await saslHandshakeV1.api.async(link, mechanism.toUpperCase());
    return undefined;
  } catch (error) {
    return replyIn(error, mechanismsSchema).mechanisms;
  }
}

async function logIn(
  link: Link,
  { mechanism, user, password }: NonNullable<KafkaAddress['sasl']> & { password: string },
): Promise<void> {
  const offered = await handshake(link, mechanism);
  if (offered) {
    const what = offered.length > 0 ? `only ${offered.join(', ').toLowerCase()}` : 'no password';
    throw new Failure('kafka.login', `${link.authority} takes ${what}, and not ${mechanism}.`, {
      next: 'Mend the port, or the sasl option of the address.',
    });
  }
  const { api } = saslAuthenticateV2;
  const hash = mechanism === 'scram-sha-256' ? 'SHA-256' : 'SHA-512';
  try {
    const { sessionLifetimeMs } = await (mechanism === 'plain'
      ? saslPlain.authenticate(api, link, user, password)
      : saslScramSha.authenticate(api, link, hash, user, password));
    if (sessionLifetimeMs > 0n) link.expires = Date.now() + Number(sessionLifetimeMs) * LOGIN_SHARE;
  } catch (error) {
    if (Failure.from(error).code !== 'unexpected') throw Failure.from(error);
    throw new Failure('kafka.login', `${link.authority} refused the login of ${user}.`, {
      details: refusalIn(error)?.details ?? messageOf(error),
    });
  }
}

import { Failure } from '../../../shared/failure.ts';
import { untilAborted, withDeadline } from '../../platform/deadline.ts';
import type { Dialler } from '../../platform/network/dialler.ts';
import { explainNetworkError } from '../../platform/network/explain.ts';
import type { WaitPolicy } from '../wait-policy.ts';
import { authorityOf, type Broker, isLocal, type KafkaAddress } from './address.ts';
import { negotiate } from './apis.ts';
import { BrokerConnection } from './broker-connection.ts';
import type { Sasl } from './login-options.ts';
import { logIn } from './login.ts';
import { providerOf } from './providers.ts';

const HANDSHAKE_TIMEOUT_MS = 15_000;

export interface ConnectOptions {
  dialler(): Promise<Dialler>;
  /** The password, or a fresh token. */
  secret(login: Sasl): Promise<string>;
  waiting: WaitPolicy;
}

/** Connects to one broker, and logs in as the address specifies. */
export async function connect(broker: Broker, address: KafkaAddress, options: ConnectOptions) {
  const { abandoned } = options.waiting;
  const { tls, login } = address;
  const authority = authorityOf(broker);
  // Checked for each broker, since a local broker may advertise remote ones.
  if (login && !tls && !isLocal(broker)) {
    throw new Failure('network.plaintext', `No password is sent to ${authority} without TLS.`, {
      next: "Use the broker's TLS port, with tls=on in the address.",
    });
  }
  const secret = login ? await options.secret(login) : '';
  const dialler = await options.dialler();
  const socket = await dialler
    .connect({ ...broker, secure: tls }, abandoned)
    .catch((error: unknown) => {
      throw withAdvice(Failure.from(error), address);
    });
  const connection = new BrokerConnection(socket, authority);
  const greet = async () => {
    await negotiate(connection, { logsIn: Boolean(login), advice: providerOf(broker.host)?.unfit });
    if (login) await logIn(connection, broker, login, secret);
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

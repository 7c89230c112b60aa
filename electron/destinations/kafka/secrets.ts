import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import { withSpacesHint } from '../../../shared/text/spaces-hint.ts';
import { readPassword } from '../../platform/input.ts';
import { Network, withNetwork } from '../../platform/network/network.ts';
import type { Access } from '../driver.ts';
import { outageOfStatus } from '../login-outage.ts';
import type { Broker } from './address.ts';
import type { Sasl } from './login-options.ts';
import type { AwsCredentials } from './msk-token.ts';

// The characters that RFC 7628 allows in a token. Others could end its field in the login.
const tokenSchema = z.object({
  access_token: z.string().regex(/^[\w.~+/-]+=*$/),
  expires_in: z.coerce.number().catch(0),
});
const refusalSchema = z.object({ error: z.string(), error_description: z.string().optional() });

interface Token {
  value: string;
  renewAt: number;
}

/** What one cluster's connections log in with: the password, or a token. */
export class LoginSecrets {
  private pending?: Promise<string>;
  private machine?: AwsCredentials;
  private token?: Token;

  constructor(
    private readonly brokers: Broker[],
    private readonly access: Access,
    private readonly signal: AbortSignal,
  ) {}

  /** Connections that open together share one request, which may prompt the user. */
  get(login: Sasl): Promise<string> {
    return (this.pending ??= this.fetch(login).finally(() => (this.pending = undefined)));
  }

  private async fetch(login: Sasl): Promise<string> {
    const { brokers, access, signal } = this;
    if (login.sasl === 'aws-iam') {
      const { machineCredentials, mskToken } = await import('./msk-token.ts');
      const { user: accessKeyId, region } = login;
      const credentials = accessKeyId
        ? async () => ({ accessKeyId, secretAccessKey: await passwordOf(accessKeyId, access) })
        : (this.machine ??= await machineCredentials(access.network, signal));
      return mskToken(brokers, region, credentials);
    }
    const password = await passwordOf(login.user, access);
    if (login.sasl !== 'oauthbearer') return password;
    if (!this.token || Date.now() >= this.token.renewAt)
      this.token = await oauthToken(login, password, access, signal);
    return this.token.value;
  }
}

async function passwordOf(user: string, { credentials }: Access): Promise<string> {
  const file = process.env.LANYARD_KAFKA_PASSWORD_FILE;
  const password = (await credentials())?.password ?? (file && (await readPassword(file)));
  if (password) return password;
  throw new Failure('kafka.login', `There is no Kafka password for ${user}.`, {
    next: specificAdvice.noKafkaPassword.next,
  });
}

/** The client credentials grant, with HTTP Basic as in Kafka's own client. */
async function oauthToken(
  { user, scope, 'token-url': url }: Extract<Sasl, { sasl: 'oauthbearer' }>,
  secret: string,
  access: Access,
  signal: AbortSignal,
): Promise<Token> {
  const basic = btoa(`${encodeURIComponent(user)}:${encodeURIComponent(secret)}`);
  const body = new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) });
  const reply = await withNetwork(new Network(access.network), (network) =>
    network.request(url, { headers: { authorization: `Basic ${basic}` }, body, signal }),
  );
  if (reply.ok) {
    const { access_token: value, expires_in: seconds } = reply.json(tokenSchema);
    // A broker ends a session when its token expires, so one that is half spent is not reused.
    return { value, renewAt: Date.now() + (seconds * 1000) / 2 };
  }
  const { host } = reply.url;
  const { error, error_description: reason } = reply.tryJson(refusalSchema) ?? {};
  throw (
    outageOfStatus(host, reply.status) ??
    new Failure('kafka.login', withSpacesHint(`${host} gave no token to ${user}.`, secret), {
      next: 'Check the client secret, and the user, token-url and scope options of the address.',
      details: [reply.status, error, reason].filter(Boolean).join(' ').slice(0, 500),
    })
  );
}

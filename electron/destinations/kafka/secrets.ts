import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { specificAdvice } from '../../../shared/failures/specific-advice.ts';
import { readPassword } from '../../platform/input.ts';
import { Network, withNetwork } from '../../platform/network/network.ts';
import type { Access } from '../driver.ts';
import { outageOfStatus } from '../login-outage.ts';
import type { Broker } from './address.ts';
import type { Sasl } from './login-options.ts';

// The characters that RFC 7628 allows in a token. Others could end its field in the login.
const tokenSchema = z.object({ access_token: z.string().regex(/^[\w.~+/-]+=*$/) });
const refusalSchema = z.object({ error: z.string(), error_description: z.string().optional() });

/** What to log in with: the password, or a token that is fetched now. */
export async function secretFor(
  login: Sasl,
  brokers: Broker[],
  access: Access,
  signal: AbortSignal,
): Promise<string> {
  if (login.sasl === 'aws-iam') {
    const { mskToken } = await import('./msk-token.ts');
    const { user: accessKeyId, region } = login;
    const key = accessKeyId
      ? { accessKeyId, secretAccessKey: await passwordOf(accessKeyId, access) }
      : undefined;
    return mskToken({ brokers, region, key, network: access.network, signal });
  }
  const password = await passwordOf(login.user, access);
  return login.sasl === 'oauthbearer' ? oauthToken(login, password, access, signal) : password;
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
): Promise<string> {
  const basic = btoa(`${encodeURIComponent(user)}:${encodeURIComponent(secret)}`);
  const body = new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) });
  const reply = await withNetwork(new Network(access.network), (network) =>
    network.request(url, { headers: { authorization: `Basic ${basic}` }, body, signal }),
  );
  if (reply.ok) return reply.json(tokenSchema).access_token;
  const { host } = reply.url;
  const { error, error_description: reason } = reply.tryJson(refusalSchema) ?? {};
  throw (
    outageOfStatus(host, reply.status) ??
    new Failure('kafka.login', `${host} gave no token to ${user}.`, {
      next: 'Check the client secret, and the user, token-url and scope options of the address.',
      details: [reply.status, error, reason].filter(Boolean).join(' ').slice(0, 500),
    })
  );
}

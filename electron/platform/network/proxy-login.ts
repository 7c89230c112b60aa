import { Failure, messageOf } from '../../../shared/failure.ts';
import { untilAborted } from '../deadline.ts';
import { offers, proxyHeaders, proxyRefusal } from './proxy.ts';

export interface ProxyAnswer<T> {
  status: number;
  /** The reply's Proxy-Authenticate. */
  challenge?: string;
  result: T;
}

const NTLM_SIGNATURE = 'NTLMSSP\0';
const RENEW_TICKET =
  "Connect to your organisation's network and sign in to this computer again, or run kinit. If that does not help, ask whoever runs the proxy.";

/** Proxies, with their passwords, that took only a ticket. Each wrong password may count towards a lockout. */
const refusedPasswords = new Set<string>();

/**
 * Sends a request to a proxy with any password that it has, and again with a Kerberos ticket if the
 * proxy asks for Negotiate. Throws if it accepts neither.
 */
export async function withProxyLogin<T>(
  proxy: URL,
  target: string,
  signal: AbortSignal,
  send: (headers: Record<string, string>) => Promise<ProxyAnswer<T>>,
): Promise<ProxyAnswer<T>> {
  const first = await send(refusedPasswords.has(proxy.href) ? {} : proxyHeaders(proxy));
  const { status, challenge = '' } = first;
  if (status !== 407) return first;
  const refusal = proxyRefusal(proxy, target, status, challenge);
  if (!offers(challenge, 'negotiate')) throw refusal;

  // Where a password would do too, that is the easier remedy.
  const failure = (what: string, details: string) =>
    offers(challenge, 'basic')
      ? new Failure(refusal.code, refusal.message, {
          next: refusal.next,
          details: `Kerberos: ${details}`,
        })
      : new Failure('network.proxy', `The proxy ${proxy.host} ${what}.`, {
          next: RENEW_TICKET,
          details,
        });

  const token = await untilAborted(kerberosToken(proxy.hostname), signal).catch(
    (error: unknown) => {
      signal.throwIfAborted();
      throw failure(
        'wants a Kerberos login, and this computer could get no ticket for it',
        messageOf(error),
      );
    },
  );
  const second = await send({ 'proxy-authorization': `Negotiate ${token.toString('base64')}` });
  if (second.status === 407)
    throw failure("refused this computer's Kerberos ticket", 'HTTP 407 in answer to a ticket');
  refusedPasswords.add(proxy.href);
  return second;
}

async function kerberosToken(host: string): Promise<Buffer> {
  const { initialToken } = await (process.platform === 'win32'
    ? import('./kerberos/sspi.ts')
    : import('./kerberos/gssapi.ts'));
  const token = await initialToken(host);
  // An NTLM exchange would let whoever answers as the proxy guess the user's password offline.
  if (token.includes(NTLM_SIGNATURE)) throw new Error('The system offered only NTLM.');
  return token;
}

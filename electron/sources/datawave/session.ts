import { constants, inflateSync } from 'node:zlib';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import type { Principal, WhoAmI } from '../../../shared/sources/datawave/model.ts';
import type { DatawaveSettings } from '../../../shared/sources/datawave/schema.ts';
import type { RequestOptions } from '../../platform/network/network.ts';
import type { Reply } from '../../platform/network/reply.ts';
import { type Connection, joinUrl } from '../connection.ts';
import { proxyHeaders } from './proxy-headers.ts';
import { explainRefusal, listOf, text } from './replies.ts';

const RENEW_EARLY_MS = 60_000;
const MAX_CLAIMS_BYTES = 4_000_000;

const account = z.object({
  dn: z.object({ subjectDN: text, issuerDN: text }),
  userType: text,
  login: text,
  email: text,
  auths: listOf(z.string()),
  roles: listOf(z.string()),
});
const whoami = z.object({ proxiedUsers: z.tuple([account], account) });

/** Calls DATAWAVE's services, obtaining and renewing the token automatically. */
export class Session {
  private token?: { text: string; expires?: number };

  constructor(
    readonly settings: DatawaveSettings,
    readonly connection: Connection,
  ) {}

  async whoAmI(signal: AbortSignal): Promise<WhoAmI> {
    const reply = await this.call(joinUrl(this.settings.authorization, 'v2/whoami'), { signal });
    if (!reply.ok) throw explainRefusal(reply, 'identify you');
    const accounts = reply.json(whoami).proxiedUsers;
    const primary = accounts.find(({ userType }) => userType === 'USER') ?? accounts[0];
    const expires = this.token?.expires;
    return {
      user: principalOf(primary),
      through: accounts.filter((each) => each !== primary).map(principalOf),
      validUntil: expires === undefined ? undefined : new Date(expires).toISOString(),
    };
  }

  /** An expired token gets 403 before the request has any effect, so retrying is safe. */
  async call(url: URL, options: RequestOptions): Promise<Reply> {
    const send = (token: string) =>
      this.connection.network.request(url, {
        ...options,
        headers: {
          accept: 'application/json',
          authorization: `Bearer ${token}`,
          ...options.headers,
        },
      });
    const { token } = this;
    if (token && Date.now() < (token.expires ?? Infinity) - RENEW_EARLY_MS) {
      const reply = await send(token.text);
      if (reply.status !== 403) return reply;
    }
    return send(await this.authorize(options.signal));
  }

  private async authorize(signal?: AbortSignal): Promise<string> {
    const { network, ownCertificate } = this.connection;
    const ask = (headers = {}) =>
      network.request(joinUrl(this.settings.authorization, 'v2/authorize'), {
        // Spring sends no error body unless JSON is accepted.
        headers: { accept: 'text/plain, application/json;q=0.5', ...headers },
        signal,
      });
    let reply = await ask();
    // A service that requires these headers returns a bare 403 unless configured to give reasons.
    if (reply.status === 403) reply = await ask(proxyHeaders(ownCertificate));
    if (!reply.ok) throw explainRefusal(reply, 'log you in');
    const token = reply.text().trim();
    if (!/^[\w-]+(\.[\w-]+){2}$/.test(token)) {
      throw new Failure('network.reply-unreadable', `${reply.url.host} did not give a token.`);
    }
    this.token = { text: token, expires: expiryOf(token) };
    return token;
  }
}

function principalOf({ dn, login, email, roles, auths }: z.infer<typeof account>): Principal {
  const names = { login: login || undefined, email: email || undefined };
  return { subject: dn.subjectDN, issuer: dn.issuerDN, ...names, roles, auths };
}

/**
 * Reads the expiry from the zlib-compressed claims. Older issuers omit the zlib trailer. Returns
 * undefined if they are unreadable, in which case a 403 triggers the renewal.
 */
function expiryOf(token: string): number | undefined {
  try {
    const claims = inflateSync(Buffer.from(token.split('.')[1] ?? '', 'base64url'), {
      finishFlush: constants.Z_SYNC_FLUSH,
      maxOutputLength: MAX_CLAIMS_BYTES,
    });
    const { exp } = z
      .object({ exp: z.int().min(0).max(1e12) })
      .parse(JSON.parse(claims.toString()));
    return exp * 1000;
  } catch {
    return undefined;
  }
}

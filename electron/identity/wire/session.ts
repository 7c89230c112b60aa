import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { withLock } from '../../platform/lock.ts';
import type { RequestOptions } from '../../platform/network/network.ts';
import type { Reply } from '../../platform/network/reply.ts';
import type { EnrollmentContext } from '../enrollment.ts';
import { type Backend, WireRefusal } from './backend.ts';
import { wireState, type WireState } from './state.ts';

const COOKIE_PREFIX = 'wire/session/';
export const LABEL_PREFIX = 'lanyard-';
const accessSchema = z.object({ access_token: z.string().regex(/^[!-~]+$/) });

export interface Credentials {
  password?: string;
  verification_code?: string;
}

/** The value of Wire's session cookie in a Set-Cookie text. */
export function cookieIn(text: string): string | undefined {
  return /(?:^|[;,] *)zuid=([!#-:<-~]+)/.exec(text)?.[1];
}

function cookieOf(reply: Reply): string | undefined {
  return reply.headers.getSetCookie().map(cookieIn).find(Boolean);
}

/** True if Wire rejected the cookie as expired, revoked or malformed. */
export function isCookieRefused(thrown: unknown): boolean {
  const isForbidden = thrown instanceof WireRefusal && thrown.status === 403;
  return isForbidden && (thrown.label === 'invalid-credentials' || thrown.label === 'client-error');
}

/** The user's session: a long-lived cookie in the vault, and a short-lived token in memory. */
export class Session {
  readonly state: WireState;
  /** Credentials entered during this operation. Wire requires them again to change devices. */
  credentials: Credentials = {};
  private token?: string;
  /** Includes the backend's URL, so that a replacement profile cannot send the cookie elsewhere. */
  private readonly cookieName: string;

  constructor(
    readonly backend: Backend,
    readonly context: EnrollmentContext,
  ) {
    this.state = wireState(context.folder);
    this.cookieName = COOKIE_PREFIX + backend.url('/access');
  }

  /** Unique to this profile, since a login revokes the user's other cookies with its label. */
  async labelForLogin(): Promise<string> {
    return (await this.state.read()).cookieLabel ?? LABEL_PREFIX + randomUUID();
  }

  async logIn(email: string, credentials: Credentials): Promise<void> {
    const label = await this.labelForLogin();
    const reply = await this.backend.request('/login?persist=true', {
      json: { email, label, ...credentials },
    });
    this.credentials = credentials;
    await this.withSessionLock(() => this.replace(reply, label));
  }

  /** Stores the cookie from single sign-on as the session. */
  adopt(cookie: string, label: string | undefined): Promise<void> {
    return this.withSessionLock(async () => {
      await this.replace(await this.access('/access', cookie), label, cookie);
    });
  }

  /** Gets a new token. False if there is no session, or Wire has ended it. */
  refresh(): Promise<boolean> {
    return this.withSessionLock(async () => {
      const cookie = await this.context.secrets.get(this.cookieName);
      if (cookie === undefined) return false;
      try {
        await this.accept(await this.access('/access', cookie));
        return true;
      } catch (error) {
        if (!isCookieRefused(error)) throw error;
        await forgetSession(this.context);
        return false;
      }
    });
  }

  async request(path: string, options: RequestOptions = {}): Promise<Reply> {
    const send = () =>
      this.backend.request(path, { ...options, headers: { ...options.headers, ...this.bearer() } });
    try {
      return await send();
    } catch (error) {
      if (!(error instanceof WireRefusal && error.status === 401)) throw error;
      if (await this.refresh()) return send();
      throw new Failure('wire.signed-out', 'Your Wire session has ended.');
    }
  }

  logOut(): Promise<void> {
    return this.withSessionLock(async () => {
      const cookie = await this.context.secrets.get(this.cookieName);
      if (cookie !== undefined) {
        await this.revokeCookie(cookie).catch((error: unknown) => {
          if (!isCookieRefused(error)) throw error;
        });
      }
      await forgetSession(this.context);
    });
  }

  /** Stores a new session, and ends the one that it replaces. */
  private async replace(reply: Reply, cookieLabel?: string, unsaved?: string): Promise<void> {
    const former = await this.context.secrets.get(this.cookieName);
    // Clear the account until it is fetched, so that the former one is not shown for this session.
    await this.state.change({ account: undefined, cookieLabel: undefined });
    await this.accept(reply, unsaved);
    await this.state.change({ cookieLabel, signedIn: true, signOutUnconfirmed: undefined });
    if (former === undefined) return;
    await this.revokeCookie(former).catch(async (error: unknown) => {
      if (isCookieRefused(error)) return;
      this.context.log('the former Wire session was not ended', { failure: Failure.from(error) });
      await this.state.change({ signOutUnconfirmed: true });
    });
  }

  private async revokeCookie(cookie: string): Promise<void> {
    const reply = await this.access('/access', cookie);
    const authorization = `Bearer ${reply.json(accessSchema).access_token}`;
    // Log out both: Wire keeps a cookie valid for a while after issuing its replacement.
    for (const each of new Set([cookieOf(reply) ?? cookie, cookie])) {
      await this.access('/access/logout', each, { authorization });
    }
  }

  private bearer(): Record<string, string> {
    return this.token ? { authorization: `Bearer ${this.token}` } : {};
  }

  private access(path: string, cookie: string, headers = {}): Promise<Reply> {
    return this.backend.request(path, {
      method: 'POST',
      headers: { ...headers, cookie: `zuid=${cookie}` },
    });
  }

  /** Wire may rotate the cookie in any response. Save it before doing anything that can throw. */
  private async accept(reply: Reply, unsaved?: string): Promise<void> {
    const cookie = cookieOf(reply) ?? unsaved;
    if (cookie) await this.context.secrets.set(this.cookieName, cookie);
    this.token = reply.json(accessSchema).access_token;
  }

  /** A cross-process lock. Without it, a stale cookie's rejection could delete the newer cookie. */
  private withSessionLock<T>(work: () => Promise<T>): Promise<T> {
    const { folder, dialogue } = this.context;
    return withLock(`wire session ${folder}`, work, { signal: dialogue.signal });
  }
}

export async function forgetSession({ secrets, folder }: EnrollmentContext): Promise<void> {
  for (const name of await secrets.names()) {
    if (name.startsWith(COOKIE_PREFIX)) await secrets.delete(name);
  }
  await wireState(folder).change({ signedIn: false });
}

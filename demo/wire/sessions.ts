import { randomBytes, randomInt } from 'node:crypto';
import * as z from 'zod';
import { bearerToken, HttpError, json, type Reply, type Request, type Routes } from '../http.ts';
import type { User } from '../users.ts';
import { bodyOf, codeField, passwordField, refuse, type WireState } from './state.ts';

const COOKIE_SECONDS = 56 * 86_400;
const FAILED_LOGINS = { max: 5, seconds: 900 };

const loginBody = z.object({
  email: z.string(),
  password: passwordField,
  label: z.string().nullish(),
  verification_code: codeField.nullish(),
});

const removalBody = z.object({
  password: passwordField,
  ids: z.array(z.int()).default([]),
  labels: z.array(z.string()).default([]),
});

interface Cookie {
  id: number;
  user: User;
  label: string | null;
}

export const badCredentials = () => refuse(403, 'invalid-credentials', 'Authentication failed.');
const newSecret = () => randomBytes(32).toString('base64url');

export type Sessions = ReturnType<typeof createSessions>;

export function createSessions({ users, settings, mail, now }: WireState) {
  const cookies = new Map<string, Cookie>();
  const tokens = new Map<string, { user: User; expires: number }>();
  const codes = new Map<User, { code: string; sent: number }>();
  const failedLogins = new Map<User, number[]>();
  const byEmail = (email: string) => users.find((user) => user.email === email.toLowerCase());

  function revokeCookies(user: User, matches: (cookie: Cookie) => boolean): void {
    for (const [value, cookie] of cookies) {
      if (cookie.user === user && matches(cookie)) cookies.delete(value);
    }
  }

  /** A whole Set-Cookie value. It replaces the user's other cookies with the same label. */
  function newCookie(user: User, persist: boolean, label: string | null = null): string {
    if (label !== null) revokeCookies(user, (cookie) => cookie.label === label);
    const value = `${newSecret()}==.v=1.k=1.t=u.u=${user.id}`;
    cookies.set(value, { id: randomInt(2 ** 32), user, label });
    const expires = new Date(now() + COOKIE_SECONDS * 1000).toUTCString();
    return `zuid=${value}; Path=/access; ${persist ? `Expires=${expires}; ` : ''}HttpOnly; Secure`;
  }

  function grantAccess(user: User, headers?: Reply['headers']): Reply {
    const token = newSecret();
    const seconds = settings.accessTokenSeconds;
    tokens.set(token, { user, expires: now() + seconds * 1000 });
    const body = { access_token: token, expires_in: seconds, token_type: 'Bearer', user: user.id };
    return json(200, body, headers);
  }

  function cookieOf(request: Request) {
    const value = /(?:^|; *)zuid=([^;]+)/.exec(request.headers.cookie ?? '')?.[1] ?? '';
    if (value && !/\.u=[\da-f-]{36}$/.test(value))
      throw refuse(403, 'client-error', 'Failed reading');
    const user = cookies.get(value)?.user;
    if (!user) throw refuse(403, 'invalid-credentials', value ? 'Invalid token' : 'Missing cookie');
    return { value, user };
  }

  function authenticate(request: Request): User {
    const session = tokens.get(bearerToken(request.headers.authorization) ?? '');
    if (!session || session.expires <= now()) throw refuse(401, 'unauthorized', 'Unauthorized');
    return session.user;
  }

  function checkSecondFactor(user: User, code: string | null | undefined): void {
    if (!settings.secondFactor || user.singleSignOn) return;
    if (!code) throw refuse(403, 'code-authentication-required', 'Verification code required.');
    if (code !== codes.get(user)?.code) {
      throw refuse(403, 'code-authentication-failed', 'Code authentication failed.');
    }
  }

  function mailCode(user: User): void {
    const wait = (codes.get(user)?.sent ?? -Infinity) + settings.codeDelaySeconds * 1000 - now();
    if (wait > 0) {
      const body = { code: 429, label: 'too-many-requests', message: 'A code was just sent' };
      throw new HttpError(json(429, body, { 'retry-after': String(Math.ceil(wait / 1000)) }));
    }
    const code = String(randomInt(1_000_000)).padStart(6, '0');
    codes.set(user, { code, sent: now() });
    mail.push({ to: user.email, subject: `Your Wire verification code is ${code}`, code });
  }

  function checkPassword(user: User, password: string): void {
    const { max, seconds } = FAILED_LOGINS;
    const recent = (failedLogins.get(user) ?? []).filter((at) => at > now() - seconds * 1000);
    if (recent.length >= max) {
      const body = { code: 403, label: 'client-error', message: 'Too many failed logins' };
      throw new HttpError(json(403, body, { 'retry-after': String(seconds) }));
    }
    if (!user.singleSignOn && user.password === password) return;
    failedLogins.set(user, [...recent, now()]);
    throw badCredentials();
  }

  const routes: Routes = {
    'POST /login': (request) => {
      const { email, password, label, verification_code } = bodyOf(request, loginBody);
      const user = byEmail(email);
      if (!user) throw badCredentials();
      checkPassword(user, password);
      if (user.status) throw refuse(403, user.status, 'This account cannot log in.');
      checkSecondFactor(user, verification_code);
      const persist = request.url.searchParams.get('persist') === 'true';
      return grantAccess(user, { 'set-cookie': newCookie(user, persist, label) });
    },
    'POST /verification-code/send': (request) => {
      const body = bodyOf(request, z.object({ action: z.literal('login'), email: z.string() }));
      const user = byEmail(body.email);
      if (user && settings.secondFactor) mailCode(user);
      return { status: 200 };
    },
    'POST /access': (request) => grantAccess(cookieOf(request).user),
    'POST /access/logout': (request) => {
      const { value, user } = cookieOf(request);
      const session = tokens.get(bearerToken(request.headers.authorization) ?? '');
      if (session?.user !== user) throw refuse(403, 'invalid-credentials', 'Missing access token');
      cookies.delete(value);
      return { status: 200 };
    },
    'GET /cookies': (request) => {
      const user = authenticate(request);
      const own = [...cookies.values()].filter((cookie) => cookie.user === user);
      return json(200, {
        cookies: own.map(({ id, label }) => ({ id, label, type: 'persistent' })),
      });
    },
    'POST /cookies/remove': (request) => {
      const user = authenticate(request);
      const { password, ids, labels } = bodyOf(request, removalBody);
      if (!user.singleSignOn && password !== user.password) throw badCredentials();
      // A request with no ids and no labels revokes all of the user's cookies.
      const all = ids.length + labels.length === 0;
      revokeCookies(
        user,
        ({ id, label }) => all || ids.includes(id) || labels.some((each) => each === label),
      );
      return { status: 200 };
    },
  };

  return { routes, cookies, tokens, authenticate, checkSecondFactor, newCookie, revokeCookies };
}
